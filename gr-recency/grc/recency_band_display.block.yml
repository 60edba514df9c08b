# Made by generate.py from blocks.yaml. Edit that, not this.
id: recency_band_display
label: Recency Band Display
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
  id: summary
outputs: []
asserts: []
templates:
  imports: from recency.blocks.band_display import RecencyBandDisplay
  make: |-
    RecencyBandDisplay(${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks: []
documentation: |-
  Shows a row for each band: its rank, its occupancy with the 95 % interval, the policy's index, \
  and what the last 200 slots found there. The band being sensed and the held channel are \
  marked. Of more than 40 bands, the best are shown.

  summary (in): from the summary port of a Recency Source, Sensor or Policy.
      {slots: 1000, best_band: 5, current_band: 5, bands: [...], ...}
file_format: 1
