# Made by generate.py from blocks.yaml. Edit that, not this.
id: recency_waterfall
label: Recency Waterfall
category: '[Recency]'
flags:
- python
- need_qt_gui
parameters:
- id: title
  label: Title
  dtype: string
  hide: ${ 'none' if title else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part
inputs:
- domain: message
  id: spectrum
outputs: []
asserts: []
templates:
  imports: from recency.blocks.waterfall import RecencyWaterfall
  make: |-
    RecencyWaterfall(${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks: []
documentation: |-
  A waterfall for a receiver that hops: each tuning is drawn at its true frequency. White lines \
  bound the held channel, and grey was not seen. Wide gaps between bands are cut from the axis.

  spectrum (in): from the spectrum port of a Recency Source or Sensor.
      {time_s: 0.05, frequency_hz: [...], level_db: [...], held_hz: [...]}
file_format: 1
