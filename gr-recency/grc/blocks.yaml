# The source of the .block.yml files: run generate.py after a change. It is GRC's own format, but
#  - A parameter with `from` stands for the options that a dataclass declares: `only` or `without`
#    the groups and fields named, and shown `when` a condition holds. A key that is a field's name
#    changes what is derived for it. In `make`, <Settings> stands for their keyword arguments.
#  - A port's `doc` and each option's help are added to the documentation.
#  - Lists inside lists are flattened, so that the parts below can be shared.

shared:
- &bands {id: bands, label: Bands, dtype: string, default: '-12k:12k:4k'}
- &companion from recency.blocks.support import companion as recency_companion
# A GRC whose own Python lacks the package cannot tell, and must still generate the flowgraph.
- &sound_bands "'recency_companion' not in globals() or recency_companion.bands_are_sound(bands)"
- &bands_doc >-
  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such
  as eu868, or a file. They are numbered from 0.

# The blocks that hold a detector
- &detector_callbacks
  - set_pfa(${pfa})
  - set_margin_db(${margin_db})
  - set_noise_floor_db(${noise_floor_db})
  - set_threshold_db(${threshold_db})
- &detector_doc >-
  Detector: the threshold stands over an estimated noise floor, by what False Alarms needs plus
  Margin. A floor or threshold in dBFS overrides that. All four may change while running.

# The blocks that take IQ
- &listening
  - id: tuning
    label: Tuning
    dtype: enum
    default: none
    options: [none, soapy, uhd, callback]
    option_labels: [None, gr-soapy, gr-uhd, gr-osmosdr]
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
  - {id: rate_hz, label: Sample Rate, dtype: real, default: samp_rate}
  - id: center_hz
    label: Center Freq (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if tuning == 'none' else 'all' }
  - *bands
  - from: Settings
    only: [Detector]
    dwell_s: {category: General, dtype: real, default: '0.002', hide: none}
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
- &listening_asserts
  - len(bands) > 0
  - *sound_bands
  - rate_hz > 0
  - dwell_s * rate_hz >= 32
  - tuning != 'callback' or len(source_id) > 0
  - discard_s is None or 0 <= discard_s <= 60
- &listening_make |2-
      ${bands}, ${rate_hz},
  % if tuning == 'none':
      center_hz=${center_hz},
  % elif tuning == 'callback':
      tune=lambda hz: self.${source_id}.set_center_freq(hz),
      radio=${radio}, discard_s=${discard_s},
  % else:
      tune='${tuning}', radio=${radio}, discard_s=${discard_s}, ppm=${ppm},
  % endif
      <Settings>
- &listening_doc
  - >-
    Tuning: None suits a stream that shows every band, such as a File Source on a wideband
    capture. Otherwise the source is retuned, by a message or by a call to set_center_freq() on
    the block whose ID you give (gr-osmosdr).
  - >-
    Radio Profile: a name or a file. It gives the usable width and how much to discard after a
    tune: enough for the driver's queue when that is full, 147 ms on a HackRF at 20 MS/s. A
    shorter Discard hops faster, but may judge a band from another's samples.
- &iq_in {domain: stream, dtype: complex, doc: 'in: IQ at Sample Rate, straight from the source.'}
- &tune
  domain: message
  id: tune
  hide: ${ tuning in ('none', 'callback') }
  doc: |
    tune (out): connect it to gr-soapy's cmd port, or to gr-uhd's command port.
        gr-soapy: {freq: 2.44e9}
        gr-uhd: {freq: 2.44e9, lo_offset: 5e6, tag: #t}

# The blocks that hold a policy
- &learning
  - from: Settings
    without: [Detector, Recording]
    policy: {category: General, hide: none}
    reward: {option_labels: [Capacity, 1 or 0]}
    snr_db: {hide: "${ 'part' if reward == 'capacity' or achieved_rates else 'all' }"}
  - id: excluded
    label: Excluded Bands
    category: Policy
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if excluded else 'part' }
  - id: log_file
    label: Slot Log
    category: Run
    dtype: file_save
    hide: ${ 'none' if log_file else 'part' }
  - id: state_file
    label: State File
    category: Run
    dtype: file_save
    hide: ${ 'none' if state_file else 'part' }
- &learning_asserts
  - all(band >= 0 for band in excluded)
- &learning_make |2-
      log=${log_file}, state=${state_file},
  )
  self.${id}.set_excluded(${excluded})
- &learning_callbacks
  - set_bonus(${bonus})
  - set_excluded(${excluded})
- &learning_doc Bonus C and Excluded Bands may change while running.
- &learning_in
  - domain: message
    id: rate
    optional: true
    doc: |
      rate (in): what your link has carried on the held channel since its last report. With slot, it replaces the reward of one of the last 10,000 slots, and band says where the link was. A reward from 0 to 1 may be sent instead. Set Achieved Rates when you use it.
          {rate_bps: 250e3}    {slot: 7, rate_bps: 250e3}
  - domain: message
    id: transmit
    optional: true
    doc: |
      transmit (in): your transmitter is on the air, so those dwells give no reading. Send it before you key up. With band, only that band is blanked; with duration_s, no off is needed.
          {on: #t}    {on: #f}    {on: #t, duration_s: 0.01}
- &learning_out
  - domain: message
    id: slots
    optional: true
    doc: |
      slots (out): each slot. A value that does not exist is nil.
          {slot: 7, time_s: 0.012, band: 5, center_hz: 868.3e6, idle: #t,
           reward: 1.0, power_db: -51.6, floor_db: -51.7, threshold_db: -49.2,
           unsure: #f}
  - domain: message
    id: clear
    optional: true
    doc: |
      clear (out): a band has become clear, or is no longer. The reason is idle, or else busy (its owner is back), left, no_reading or stopped.
          {clear: #t, reason: idle, band: 5, center_hz: 868.3e6,
           width_hz: 200e3, slot: 7, time_s: 0.012}
  - domain: message
    id: summary
    optional: true
    doc: |
      summary (out): the run so far, ten times a second, for the Recency Band Display.
          {slots: 1000, best_band: 5, current_band: 5, idle_fraction: 0.85,
           bands: [...], ...}
  - domain: message
    id: follow
    optional: true
    doc: |
      follow (out): the centre of the held channel, when it moves. Connect it to the command port of a Signal Source, Soapy Sink or USRP Sink.
          {freq: 868.3e6}
  - domain: message
    id: channel
    optional: true
    doc: |
      channel (out): each change of the held channel, and its reason. A band of nil means that none is usable: stop transmitting.
          {band: 5, previous_band: 2, reason: jammed, center_hz: 868.3e6,
           width_hz: 200e3, slot: 7, time_s: 0.012}
- &spectrum
  domain: message
  id: spectrum
  optional: true
  doc: |
    spectrum (out): a row for the Recency Waterfall, twenty times a second.
        {time_s: 0.05, frequency_hz: [...], level_db: [...], held_hz: [...]}

blocks:
  recency_source:
    label: Recency Source
    flags: [python, throttle]
    parameters:
    - id: mode
      label: Mode
      dtype: enum
      default: simulated
      options: [simulated, file, live]
      option_labels: [Simulated, File, Live]
    - id: recording
      label: Recording
      dtype: file_open
      hide: ${ 'none' if mode == 'file' else 'all' }
    - from: RadioOptions
      when: mode == 'live'
      radio: {default: hackrf, hide: "${ 'none' if mode == 'live' else 'all' }"}
    - {from: Hints, when: mode == 'file', format: {id: sample_format}}
    - id: bands
      label: Bands
      dtype: string
      hide: ${ 'none' if bands or mode == 'live' else 'part' }
    - {from: Settings, only: [Detector], dwell_s: {category: General}}
    - *learning
    - id: realtime
      label: True Speed
      dtype: bool
      default: 'True'
      options: ['True', 'False']
      option_labels: ['Yes', 'No']
      hide: ${ 'part' if mode != 'live' else 'all' }
    - id: axis_ports
      label: Show Axis Ports
      dtype: bool
      default: 'False'
      options: ['True', 'False']
      option_labels: ['Yes', 'No']
      hide: part
    inputs: *learning_in
    outputs:
    - domain: stream
      dtype: complex
      doc: >-
        out: each dwell's samples, back to back. The first is tagged with slot, band, center_hz,
        rx_freq and rx_rate. Connect a Null Sink if you do not need them.
    - {domain: message, id: freq, optional: true, hide: '${ not axis_ports }'}
    - domain: message
      id: bw
      optional: true
      hide: ${ not axis_ports }
      doc: |
        freq (out), bw (out): the tuning and the sample rate, when they change, for the ports of the same names on a QT GUI sink. Show Axis Ports reveals them.
            (freq . 868e6)    (bw . 2e6)
    - *learning_out
    - *spectrum
    asserts:
    - mode != 'file' or len(recording) > 0
    - mode != 'live' or len(bands) > 0
    - *sound_bands
    - rate_hz is None or rate_hz > 0
    - *learning_asserts
    imports: [*companion, import recency, from recency.blocks.source import RecencySource]
    make:
    - |-
      RecencySource(
      % if mode == 'live':
          recency.sense(
              ${bands},
              <RadioOptions>
      % elif mode == 'file':
          recency.replay(
              ${recording}, ${bands} or None,
              <Hints>
      % else:
          recency.demo(
              ${bands} or None,
      % endif
              <Settings>
          ),
      % if mode == 'file':
          recording=${recording},
      % endif
      % if mode != 'live':
          realtime=${realtime},
      % endif
    - *learning_make
    callbacks: [*detector_callbacks, *learning_callbacks]
    documentation:
    - >-
      Finds a clear band. In each slot it senses one band, decides idle or busy, and lets the policy
      pick the next. It owns its radio, so it hops faster than the Recency Sensor can.
    - >-
      Mode: Simulated needs nothing. File replays IQ (SigMF, WAV or raw), a sweep log or an
      occupancy trace. Live opens a radio through SoapySDR, and only it needs Bands. Whatever is
      None or empty comes from the file or the profile.
    - [*bands_doc, *detector_doc, *learning_doc]

  recency_sensor:
    label: Recency Sensor
    flags: [python]
    parameters: [*listening, *learning]
    inputs: [*iq_in, *learning_in]
    outputs: [*tune, *learning_out, *spectrum]
    asserts: [*listening_asserts, *learning_asserts]
    imports: [*companion, from recency.blocks.sensor import RecencySensor]
    make: [RecencySensor(, *listening_make, *learning_make]
    callbacks: [*detector_callbacks, *learning_callbacks]
    documentation:
    - >-
      Finds a clear band with a source block of your own. In each slot it senses one band, decides
      idle or busy, and lets the policy pick the next.
    - A stream tag named transmit, true or false, says to the sample when your own signal is in it.
    - [*bands_doc, *detector_doc, *learning_doc, *listening_doc]

  recency_detector:
    label: Recency Energy Detector
    flags: [python]
    parameters:
    - *listening
    - {id: wait_s, label: Wait for Policy (s), dtype: real, default: '2', hide: part}
    inputs:
    - *iq_in
    - domain: message
      id: band
      optional: true
      doc: |
        band (in): the band to sense next. Only the key band is needed, and a band of nil ends the run. With overhear or in_view, the other bands in view are wanted too.
            {band: 5, slot: 7, overhear: #f}
    outputs:
    - *tune
    - domain: message
      id: reading
      optional: true
      doc: |
        reading (out): the verdict on one dwell. An idle of nil is no reading.
            {band: 5, idle: #t, time_s: 0.012, power_db: -51.6, floor_db: -51.7,
             threshold_db: -49.2, unsure: #f}
    asserts: [*listening_asserts, wait_s >= 0]
    imports: [*companion, from recency.blocks.detector import RecencyDetector]
    make: [RecencyDetector(, *listening_make, '    wait_s=${wait_s},', )]
    callbacks: *detector_callbacks
    documentation:
    - >-
      Decides whether the band that it is asked about is idle or busy. Join it to the Recency
      Policy, or to a policy of your own.
    - >-
      Wait for Policy: after each reading the stream is held this long for the next choice, so that
      a file gives the same slots every time. With 0 it never waits, and senses the last band named.
    - [*bands_doc, *detector_doc, *listening_doc]

  recency_policy:
    label: Recency Policy
    flags: [python]
    parameters:
    - *bands
    - *learning
    - from: Settings
      only: [view_width]
      view_width: {category: Policy, hide: "${ 'none' if policy == 'predictive' else 'all' }"}
    inputs:
    - domain: message
      id: reading
      doc: |
        reading (in): the verdict on one dwell. Only band and idle are needed, and an idle of nil is no reading.
            {band: 5, idle: #t, time_s: 0.012, power_db: -51.6}
    - *learning_in
    outputs:
    - domain: message
      id: band
      optional: true
      doc: |
        band (out): the band to sense next. A band of nil ends the run. With overhear, the other bands in view are wanted too.
            {band: 5, slot: 7, overhear: #f}
    - *learning_out
    asserts: [len(bands) > 0, *sound_bands, *learning_asserts]
    imports: [*companion, from recency.blocks.policy import RecencyPolicy]
    make: [RecencyPolicy(, '    ${bands},', '    <Settings>', *learning_make]
    callbacks: *learning_callbacks
    documentation:
    - >-
      Learns which band to sense next. Join it to the Recency Energy Detector, or to a detector of
      your own, with the same Bands. A reading of the band that it named ends the slot, and others
      are passed over. Bands in View tells the predictive policy how many neighbouring bands the
      detector sees at once.
    - [*bands_doc, *learning_doc]

  recency_band_display:
    label: Recency Band Display
    flags: [python, need_qt_gui]
    parameters: &display
    - {id: title, label: Title, dtype: string, hide: "${ 'none' if title else 'part' }"}
    - {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}
    inputs:
    - domain: message
      id: summary
      doc: |
        summary (in): from the summary port of a Recency Source, Sensor or Policy.
            {slots: 1000, best_band: 5, current_band: 5, bands: [...], ...}
    imports: from recency.blocks.band_display import RecencyBandDisplay
    make: |-
      RecencyBandDisplay(${title})
      ${gui_hint() % ('self.%s.widget' % id)}
    documentation: >-
      Shows a row for each band: its rank, its occupancy with the 95 % interval, the policy's index,
      and what the last 200 slots found there. The band being sensed and the held channel are
      marked. Of more than 40 bands, the best are shown.

  recency_waterfall:
    label: Recency Waterfall
    flags: [python, need_qt_gui]
    parameters: *display
    inputs:
    - domain: message
      id: spectrum
      doc: |
        spectrum (in): from the spectrum port of a Recency Source or Sensor.
            {time_s: 0.05, frequency_hz: [...], level_db: [...], held_hz: [...]}
    imports: from recency.blocks.waterfall import RecencyWaterfall
    make: |-
      RecencyWaterfall(${title})
      ${gui_hint() % ('self.%s.widget' % id)}
    documentation: >-
      A waterfall for a receiver that hops: each tuning is drawn at its true frequency. White lines
      bound the held channel, and grey was not seen. Wide gaps between bands are cut from the axis.
