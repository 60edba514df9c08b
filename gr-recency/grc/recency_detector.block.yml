# Made by generate.py from blocks.yaml. Edit that, not this.
id: recency_detector
label: Recency Energy Detector
category: '[Recency]'
flags:
- python
parameters:
- id: tuning
  label: Tuning
  dtype: enum
  default: none
  options:
  - none
  - soapy
  - uhd
  - callback
  option_labels:
  - None
  - gr-soapy
  - gr-uhd
  - gr-osmosdr
- id: source_id
  label: Source Block ID
  dtype: name
  default: osmosdr_source_0
  hide: ${ 'none' if tuning == 'callback' else 'all' }
- id: radio
  label: Radio Profile
  dtype: string
  default: generic
  hide: ${ 'none' if tuning != 'none' else 'all' }
  options:
  - airspy
  - bladerf
  - generic
  - hackrf
  - limesdr
  - pluto
  - rtlsdr
  - sdrplay
  - usrp-b200
  - usrp-n210
  - usrp-x310
- id: rate_hz
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: center_hz
  label: Center Freq (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if tuning == 'none' else 'all' }
- id: bands
  label: Bands
  dtype: string
  default: -12k:12k:4k
- id: dwell_s
  label: Dwell (s)
  category: General
  dtype: real
  default: '0.002'
  hide: none
- id: pfa
  label: False Alarms
  category: Detector
  dtype: real
  default: '0.01'
  hide: ${ 'part' if pfa == 0.01 else 'none' }
- id: margin_db
  label: Margin (dB)
  category: Detector
  dtype: real
  default: '2'
  hide: ${ 'part' if margin_db == 2.0 else 'none' }
- id: noise_floor_db
  label: Noise Floor (dB)
  category: Detector
  dtype: raw
  default: None
  hide: ${ 'part' if noise_floor_db == None else 'none' }
- id: threshold_db
  label: Threshold (dB)
  category: Detector
  dtype: raw
  default: None
  hide: ${ 'part' if threshold_db == None else 'none' }
- id: detector
  label: Detector
  category: Detector
  dtype: enum
  default: multiscale
  options:
  - multiscale
  - band-mean
  option_labels:
  - Multiscale
  - Band-mean
  hide: ${ 'part' if detector == 'multiscale' else 'none' }
- id: discard_s
  label: Discard (s)
  dtype: raw
  default: None
  hide: ${ ('part' if discard_s is None else 'none') if tuning != 'none' else 'all' }
- id: ppm
  label: Correction (ppm)
  dtype: real
  default: '0'
  hide: ${ 'part' if tuning == 'soapy' else 'all' }
- id: wait_s
  label: Wait for Policy (s)
  dtype: real
  default: '2'
  hide: part
inputs:
- domain: stream
  dtype: complex
- domain: message
  id: band
  optional: true
outputs:
- domain: message
  id: tune
  hide: ${ tuning in ('none', 'callback') }
- domain: message
  id: reading
  optional: true
asserts:
- ${ len(bands) > 0 }
- ${ 'recency_companion' not in globals() or recency_companion.bands_are_sound(bands) }
- ${ rate_hz > 0 }
- ${ dwell_s * rate_hz >= 32 }
- ${ tuning != 'callback' or len(source_id) > 0 }
- ${ discard_s is None or 0 <= discard_s <= 60 }
- ${ wait_s >= 0 }
- ${ dwell_s is None or 1e-09 <= dwell_s <= 3600 }
- ${ 0 < pfa < 1 }
- ${ 0 <= margin_db <= 100 }
- ${ noise_floor_db is None or -300 <= noise_floor_db <= 300 }
- ${ threshold_db is None or -300 <= threshold_db <= 300 }
templates:
  imports: |-
    from recency.blocks.support import companion as recency_companion
    from recency.blocks.detector import RecencyDetector
  make: |-
    RecencyDetector(
        ${bands}, ${rate_hz},
    % if tuning == 'none':
        center_hz=${center_hz},
    % elif tuning == 'callback':
        tune=lambda hz: self.${source_id}.set_center_freq(hz),
        radio=${radio}, discard_s=${discard_s},
    % else:
        tune='${tuning}', radio=${radio}, discard_s=${discard_s}, ppm=${ppm},
    % endif
        dwell_s=${dwell_s},
        pfa=${pfa},
        margin_db=${margin_db},
        noise_floor_db=${noise_floor_db},
        threshold_db=${threshold_db},
        detector='${detector}',
        wait_s=${wait_s},
    )
  callbacks:
  - set_pfa(${pfa})
  - set_margin_db(${margin_db})
  - set_noise_floor_db(${noise_floor_db})
  - set_threshold_db(${threshold_db})
documentation: |-
  Decides whether the band that it is asked about is idle or busy. Join it to the Recency \
  Policy, or to a policy of your own.

  Wait for Policy: after each reading the stream is held this long for the next choice, so that \
  a file gives the same slots every time. With 0 it never waits, and senses the last band named.

  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such \
  as eu868, or a file. They are numbered from 0.

  Detector: the threshold stands over an estimated noise floor, by what False Alarms needs plus \
  Margin. A floor or threshold in dBFS overrides that. All four may change while running.

  Tuning: None suits a stream that shows every band, such as a File Source on a wideband \
  capture. Otherwise the source is retuned, by a message or by a call to set_center_freq() on \
  the block whose ID you give (gr-osmosdr).

  Radio Profile: a name or a file. It gives the usable width and how much to discard after a \
  tune: enough for the driver's queue when that is full, 147 ms on a HackRF at 20 MS/s. A \
  shorter Discard hops faster, but may judge a band from another's samples.

  in: IQ at Sample Rate, straight from the source.

  band (in): the band to sense next. Only the key band is needed, and a band of nil ends the \
  run. With overhear or in_view, the other bands in view are wanted too.
      {band: 5, slot: 7, overhear: #f}

  tune (out): connect it to gr-soapy's cmd port, or to gr-uhd's command port.
      gr-soapy: {freq: 2.44e9}
      gr-uhd: {freq: 2.44e9, lo_offset: 5e6, tag: #t}

  reading (out): the verdict on one dwell. An idle of nil is no reading.
      {band: 5, idle: #t, time_s: 0.012, power_db: -51.6, floor_db: -51.7,
       threshold_db: -49.2, unsure: #f}

  Dwell (s): The length of a slot of IQ [2ms, or a hopping recording's own].
  False Alarms: The false-alarm probability that the threshold aims at [0.01].
  Margin (dB): Added to the threshold, for noise uncertainty [2].
  Noise Floor (dB): The floor of every band [estimated].
  Threshold (dB): The threshold of every band [from the above].
  Detector: band-mean is the paper's test alone: no narrow or short ones [multiscale].
file_format: 1
