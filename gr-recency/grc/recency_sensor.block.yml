id: recency_sensor
label: Recency Sensor
category: '[Recency]'
flags: [python]

parameters:
- id: tuning
  label: Tuning
  dtype: enum
  default: 'none'
  options: [none, soapy, uhd, callback]
  option_labels: [None, gr-soapy, gr-uhd, gr-osmosdr]
- id: source_id
  label: Source Block ID
  dtype: name
  default: 'osmosdr_source_0'
  hide: ${ 'none' if tuning == 'callback' else 'all' }
- id: radio
  label: Radio Profile
  dtype: string
  default: 'generic'
  options: [hackrf, rtlsdr, usrp-b200, usrp-n210, usrp-x310, generic]
  hide: ${ 'none' if tuning != 'none' else 'all' }
- id: rate_hz
  label: Sample Rate
  dtype: real
  default: 'samp_rate'
- id: center_hz
  label: Center Freq (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if tuning == 'none' else 'all' }
- id: bands
  label: Bands
  dtype: string
  default: '-12k:12k:4k'
- id: policy
  label: Policy
  dtype: string
  default: 'recency'
  options: [recency, recency-markov, predictive, kl-ucb, ucb1, thompson, dsee, rca, round-robin, random]
- id: dwell_s
  label: Dwell (s)
  dtype: real
  default: '0.002'
- id: discard_s
  label: Discard (s)
  dtype: raw
  default: 'None'
  hide: ${ ('part' if discard_s is None else 'none') if tuning != 'none' else 'all' }
- id: ppm
  label: Correction (ppm)
  dtype: real
  default: '0'
  hide: ${ 'part' if tuning == 'soapy' else 'all' }
- id: pfa
  label: False Alarms
  category: Detector
  dtype: real
  default: '0.01'
  hide: part
- id: margin_db
  label: Margin (dB)
  category: Detector
  dtype: real
  default: '2'
  hide: part
- id: noise_floor_db
  label: Noise Floor (dB)
  category: Detector
  dtype: raw
  default: 'None'
  hide: ${ 'part' if noise_floor_db is None else 'none' }
- id: threshold_db
  label: Threshold (dB)
  category: Detector
  dtype: raw
  default: 'None'
  hide: ${ 'part' if threshold_db is None else 'none' }
- id: bonus
  label: Bonus C
  category: Policy
  dtype: raw
  default: 'None'
  hide: ${ 'part' if bonus is None else 'none' }
- id: excluded
  label: Excluded Bands
  category: Policy
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if excluded else 'part' }
- id: reward
  label: Reward
  category: Policy
  dtype: enum
  default: 'capacity'
  options: [capacity, binary]
  option_labels: [Capacity, 1 or 0]
  hide: part
- id: snr_db
  label: Link SNR (dB)
  category: Policy
  dtype: real
  default: '10'
  hide: ${ 'part' if reward == 'capacity' or achieved_rates else 'all' }
- id: achieved_rates
  label: Achieved Rates
  category: Policy
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'none' if achieved_rates else 'part' }
- id: restart_slots
  label: Restart Every (slots)
  category: Policy
  dtype: raw
  default: 'None'
  hide: ${ 'part' if restart_slots is None else 'none' }
- id: max_gap_slots
  label: Longest Gap (slots)
  category: Policy
  dtype: raw
  default: 'None'
  hide: ${ 'part' if max_gap_slots is None else 'none' }
- id: slots
  label: Stop After (slots)
  category: Run
  dtype: raw
  default: 'None'
  hide: ${ 'part' if slots is None else 'none' }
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
- id: seed
  label: Seed
  category: Run
  dtype: int
  default: '0'
  hide: part

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: rate, optional: true}

outputs:
- {domain: message, id: tune, hide: "${ tuning in ('none', 'callback') }"}
- {domain: message, id: slots, optional: true}
- {domain: message, id: clear, optional: true}
- {domain: message, id: summary, optional: true}

asserts:
- ${ len(bands) > 0 }
- ${ rate_hz > 0 }
- ${ dwell_s * rate_hz >= 32 }
- ${ tuning != 'callback' or len(source_id) > 0 }
- ${ discard_s is None or 0 <= discard_s <= 60 }
- ${ 0 < pfa < 1 }
- ${ 0 <= margin_db <= 100 }
- ${ noise_floor_db is None or -300 <= noise_floor_db <= 300 }
- ${ threshold_db is None or -300 <= threshold_db <= 300 }
- ${ bonus is None or bonus > 0 }
- ${ all(band >= 0 for band in excluded) }
- ${ restart_slots is None or restart_slots >= 1 }
- ${ max_gap_slots is None or max_gap_slots >= 1 }
- ${ slots is None or slots >= 1 }
- ${ seed >= 0 }

templates:
  imports: |-
    from recency.blocks.sensor import RecencySensor
  make: |-
    RecencySensor(
        ${bands}, ${rate_hz},
    % if tuning == 'none':
        center_hz=${center_hz},
    % elif tuning == 'callback':
        tune=lambda hz: self.${source_id}.set_center_freq(hz),
        radio=${radio}, discard_s=${discard_s},
    % else:
        tune='${tuning}', radio=${radio}, discard_s=${discard_s}, ppm=${ppm},
    % endif
        dwell_s=${dwell_s}, pfa=${pfa}, margin_db=${margin_db},
        noise_floor_db=${noise_floor_db}, threshold_db=${threshold_db},
        policy=${policy}, bonus=${bonus}, reward='${reward}', snr_db=${snr_db},
        achieved_rates=${achieved_rates}, restart_slots=${restart_slots},
        max_gap_slots=${max_gap_slots}, slots=${slots}, seed=${seed},
        log=${log_file}, state=${state_file},
    )
    self.${id}.set_excluded(${excluded})
  callbacks:
  - set_pfa(${pfa})
  - set_margin_db(${margin_db})
  - set_noise_floor_db(${noise_floor_db})
  - set_threshold_db(${threshold_db})
  - set_bonus(${bonus})
  - set_excluded(${excluded})

documentation: |-
  Finds a clear band with a source block of your own. In each slot it senses one band, decides \
  idle or busy, and lets the policy pick the next.

  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such \
  as eu868, or a file. They are numbered from 0.

  Detector: the threshold stands over an estimated noise floor, by what False Alarms needs plus \
  Margin. A floor or threshold in dBFS overrides that. All four may change while running.

  Bonus C: the constant in sqrt(C ln(n/tau)). None follows the paper. It and Excluded Bands may \
  change while running.

  Tuning: None suits a stream that shows every band, such as a File Source on a wideband \
  capture. Otherwise the source is retuned, by a message or by a call to set_center_freq() on \
  the block whose ID you give (gr-osmosdr).

  Radio Profile: a name or a file. It gives the usable width and how much to discard after a \
  tune: enough for the driver's queue when that is full, 147 ms on a HackRF at 20 MS/s. A \
  shorter Discard hops faster, but may judge a band from another's samples.

  in: IQ at Sample Rate, straight from the source.

  tune (out): connect it to gr-soapy's cmd port, or to gr-uhd's command port.
      gr-soapy: {freq: 2.44e9}    gr-uhd: {freq: 2.44e9, lo_offset: 10e6,
       tag: #t}

  slots (out): each slot. A value that does not exist is nil.
      {slot: 7, time_s: 0.012, band: 5, center_hz: 868.3e6, idle: #t,
       reward: 1.0, power_db: -51.6, floor_db: -51.7, threshold_db: -49.2,
       unsure: #f}

  clear (out): a band has become clear, or is no longer. The reason is idle, or else busy (its \
  owner is back), left, no_reading or stopped.
      {clear: #t, reason: idle, band: 5, center_hz: 868.3e6,
       width_hz: 200e3, slot: 7, time_s: 0.012}

  summary (out): the run so far, ten times a second, for the Recency Band Display.
      {slots: 1000, best_band: 5, current_band: 5, idle_fraction: 0.85,
       bands: [...], ...}

  rate (in): what your link carried in one of the last 10,000 slots, which replaces that slot's \
  reward. Set Achieved Rates when you use it. A reward from 0 to 1 may be sent instead.
      {slot: 7, rate_bps: 250e3}

file_format: 1
