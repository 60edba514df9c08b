id: recency_source
label: Recency Source
category: '[Recency]'
flags: [python, throttle]

parameters:
- id: mode
  label: Mode
  dtype: enum
  default: 'simulated'
  options: [simulated, file, live]
  option_labels: [Simulated, File, Live]
- id: recording
  label: Recording
  dtype: file_open
  hide: ${ 'none' if mode == 'file' else 'all' }
- id: radio
  label: Radio Profile
  dtype: string
  default: 'hackrf'
  options: [hackrf, rtlsdr, usrp-b200, usrp-n210, usrp-x310, generic]
  hide: ${ 'none' if mode == 'live' else 'all' }
- id: device
  label: Device Arguments
  dtype: string
  hide: ${ ('none' if device else 'part') if mode == 'live' else 'all' }
- id: gain
  label: Gain (dB)
  dtype: string
  hide: ${ ('none' if gain else 'part') if mode == 'live' else 'all' }
- id: bands
  label: Bands
  dtype: string
  hide: ${ 'none' if bands or mode == 'live' else 'part' }
- id: policy
  label: Policy
  dtype: string
  default: 'recency'
  options: [recency, recency-markov, predictive, kl-ucb, ucb1, thompson, dsee, rca, round-robin, random]
- id: dwell_s
  label: Dwell (s)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if dwell_s is None else 'none' }
- id: realtime
  label: True Speed
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if mode != 'live' else 'all' }
- id: rate_hz
  label: Sample Rate
  dtype: raw
  default: 'None'
  hide: ${ ('part' if rate_hz is None else 'none') if mode != 'simulated' else 'all' }
- id: center_hz
  label: Center Freq (Hz)
  dtype: raw
  default: 'None'
  hide: ${ ('part' if center_hz is None else 'none') if mode == 'file' else 'all' }
- id: sample_format
  label: Sample Format
  dtype: string
  hide: ${ ('none' if sample_format else 'part') if mode == 'file' else 'all' }
- id: ones
  label: In a Trace, 1 Is
  dtype: enum
  default: 'None'
  options: ['None', "'idle'", "'busy'"]
  option_labels: [Not stated, Idle, Busy]
  hide: ${ 'part' if mode == 'file' else 'all' }
- id: ppm
  label: Correction (ppm)
  dtype: raw
  default: 'None'
  hide: ${ 'part' if mode == 'live' else 'all' }
- id: antenna
  label: Antenna
  dtype: string
  hide: ${ 'part' if mode == 'live' else 'all' }
- id: axis_ports
  label: Show Axis Ports
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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
- {domain: message, id: rate, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: freq, optional: true, hide: "${ not axis_ports }"}
- {domain: message, id: bw, optional: true, hide: "${ not axis_ports }"}
- {domain: message, id: slots, optional: true}
- {domain: message, id: clear, optional: true}
- {domain: message, id: summary, optional: true}

asserts:
- ${ mode != 'file' or len(recording) > 0 }
- ${ mode != 'live' or len(bands) > 0 }
- ${ dwell_s is None or dwell_s > 0 }
- ${ rate_hz is None or rate_hz > 0 }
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
    import recency
    from recency.blocks.source import RecencySource
  make: |-
    RecencySource(
    % if mode == 'live':
        recency.sense(
            ${bands}, radio=${radio} or None, device=${device} or None, rate_hz=${rate_hz},
            gain=${gain} or None, ppm=${ppm}, antenna=${antenna} or None,
    % elif mode == 'file':
        recency.replay(
            ${recording}, ${bands} or None, rate_hz=${rate_hz}, center_hz=${center_hz},
            format=${sample_format} or None, ones=${ones},
    % else:
        recency.demo(
            ${bands} or None,
    % endif
            dwell_s=${dwell_s}, pfa=${pfa}, margin_db=${margin_db},
            noise_floor_db=${noise_floor_db}, threshold_db=${threshold_db},
            policy=${policy}, bonus=${bonus}, reward='${reward}', snr_db=${snr_db},
            achieved_rates=${achieved_rates}, restart_slots=${restart_slots},
            max_gap_slots=${max_gap_slots}, slots=${slots}, seed=${seed},
        ),
    % if mode == 'file':
        recording=${recording},
    % endif
    % if mode != 'live':
        realtime=${realtime},
    % endif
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
  Finds a clear band. In each slot it senses one band, decides idle or busy, and lets the policy \
  pick the next. It owns its radio, so it hops faster than the Recency Sensor can.

  Mode: Simulated needs nothing. File replays IQ (SigMF, WAV or raw), a sweep log or an \
  occupancy trace. Live opens a radio through SoapySDR; Device Arguments such as serial=1234 \
  pick one, and Gain is 30 or LNA=24,VGA=20. Whatever is None or empty comes from the file or \
  the profile, and Dwell is then 2 ms.

  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such \
  as eu868, or a file. They are numbered from 0. Only Live needs them.

  Detector: the threshold stands over an estimated noise floor, by what False Alarms needs plus \
  Margin. A floor or threshold in dBFS overrides that. All four may change while running.

  Bonus C: the constant in sqrt(C ln(n/tau)). None follows the paper. It and Excluded Bands may \
  change while running.

  out: each dwell's samples, back to back. The first is tagged with slot, band, center_hz, \
  rx_freq and rx_rate. Connect a Null Sink if you do not need them.

  freq (out), bw (out): the tuning and the sample rate, when they change, for the ports of the \
  same names on a QT GUI sink. Show Axis Ports reveals them.
      (freq . 868e6)    (bw . 2e6)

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
