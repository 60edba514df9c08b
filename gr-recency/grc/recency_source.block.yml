# Made by generate.py from blocks.yaml. Edit that, not this.
id: recency_source
label: Recency Source
category: '[Recency]'
flags:
- python
- throttle
parameters:
- id: mode
  label: Mode
  dtype: enum
  default: simulated
  options:
  - simulated
  - file
  - live
  option_labels:
  - Simulated
  - File
  - Live
- id: recording
  label: Recording
  dtype: file_open
  hide: ${ 'none' if mode == 'file' else 'all' }
- id: offset_hz
  label: Converter Offset
  category: General
  dtype: real
  default: '0'
  hide: ${ ('part' if offset_hz == 0.0 else 'none') if mode == 'live' or mode == 'file' else 'all' }
- id: invert
  label: Inverted Spectrum
  category: General
  dtype: bool
  default: 'False'
  options:
  - 'True'
  - 'False'
  option_labels:
  - 'Yes'
  - 'No'
  hide: ${ ('part' if invert == False else 'none') if mode == 'live' or mode == 'file' else 'all' }
- id: radio
  label: Radio Profile
  category: General
  dtype: string
  hide: ${ 'none' if mode == 'live' else 'all' }
  default: hackrf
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
- id: device
  label: Device Arguments
  category: General
  dtype: string
  hide: ${ ('part' if device == '' else 'none') if mode == 'live' else 'all' }
- id: rate_hz
  label: Sample Rate
  category: General
  dtype: raw
  default: None
  hide: ${ ('part' if rate_hz == None else 'none') if mode == 'live' or mode == 'file' else 'all' }
- id: gain
  label: Gain (dB)
  category: General
  dtype: string
  hide: ${ ('part' if gain == '' else 'none') if mode == 'live' else 'all' }
- id: ppm
  label: Correction (ppm)
  category: General
  dtype: raw
  default: None
  hide: ${ ('part' if ppm == None else 'none') if mode == 'live' else 'all' }
- id: antenna
  label: Antenna
  category: General
  dtype: string
  hide: ${ ('part' if antenna == '' else 'none') if mode == 'live' else 'all' }
- id: center_hz
  label: Center Freq (Hz)
  category: General
  dtype: raw
  default: None
  hide: ${ ('part' if center_hz == None else 'none') if mode == 'file' else 'all' }
- id: sample_format
  label: Sample Format
  category: General
  dtype: string
  hide: ${ ('part' if sample_format == '' else 'none') if mode == 'file' else 'all' }
- id: channel
  label: IQ Channel
  category: General
  dtype: raw
  default: None
  hide: ${ ('part' if channel == None else 'none') if mode == 'file' else 'all' }
- id: ones
  label: In a Trace, 1 Is
  category: General
  dtype: enum
  default: None
  options:
  - None
  - '''idle'''
  - '''busy'''
  option_labels:
  - Not stated
  - Idle
  - Busy
  hide: ${ ('part' if ones == 'None' else 'none') if mode == 'file' else 'all' }
- id: columns
  label: Columns
  category: General
  dtype: string
  hide: ${ ('part' if columns == '' else 'none') if mode == 'file' else 'all' }
- id: levels
  label: Levels Are
  category: General
  dtype: enum
  default: None
  options:
  - None
  - '''db'''
  - '''linear'''
  option_labels:
  - Not stated
  - dB
  - Linear
  hide: ${ ('part' if levels == 'None' else 'none') if mode == 'file' else 'all' }
- id: first_column
  label: First Column Is
  category: General
  dtype: enum
  default: None
  options:
  - None
  - '''Hz'''
  - '''kHz'''
  - '''MHz'''
  - '''GHz'''
  - '''seconds'''
  - '''days'''
  option_labels:
  - Not stated
  - Hz
  - kHz
  - MHz
  - GHz
  - Seconds
  - Days
  hide: ${ ('part' if first_column == 'None' else 'none') if mode == 'file' else 'all' }
- id: bands
  label: Bands
  dtype: string
  hide: ${ 'none' if bands or mode == 'live' else 'part' }
- id: dwell_s
  label: Dwell (s)
  category: General
  dtype: raw
  default: None
  hide: ${ 'part' if dwell_s == None else 'none' }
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
- id: policy
  label: Policy
  category: General
  dtype: string
  default: recency
  hide: none
  options:
  - recency
  - recency-markov
  - predictive
  - kl-ucb
  - ucb1
  - thompson
  - dsee
  - rca
  - round-robin
  - random
  - win-stay-lose-shift
- id: bonus
  label: Bonus C
  category: Policy
  dtype: raw
  default: None
  hide: ${ 'part' if bonus == None else 'none' }
- id: restart_slots
  label: Restart Every (slots)
  category: Policy
  dtype: raw
  default: None
  hide: ${ 'part' if restart_slots == None else 'none' }
- id: max_gap_slots
  label: Longest Gap (slots)
  category: Policy
  dtype: raw
  default: None
  hide: ${ 'part' if max_gap_slots == None else 'none' }
- id: max_cycle_slots
  label: Longest Cycle (slots)
  category: Policy
  dtype: int
  default: '32'
  hide: ${ 'part' if max_cycle_slots == 32 else 'none' }
- id: hop_cost_slots
  label: Hop Cost (slots)
  category: Policy
  dtype: raw
  default: None
  hide: ${ 'part' if hop_cost_slots == None else 'none' }
- id: reward
  label: Reward
  category: Policy
  dtype: enum
  default: capacity
  options:
  - capacity
  - binary
  option_labels:
  - Capacity
  - 1 or 0
  hide: ${ 'part' if reward == 'capacity' else 'none' }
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
  options:
  - 'True'
  - 'False'
  option_labels:
  - 'Yes'
  - 'No'
  hide: ${ 'part' if achieved_rates == False else 'none' }
- id: slots
  label: Stop After (slots)
  category: Run
  dtype: raw
  default: None
  hide: ${ 'part' if slots == None else 'none' }
- id: duration_s
  label: Stop After (s)
  category: Run
  dtype: raw
  default: None
  hide: ${ 'part' if duration_s == None else 'none' }
- id: seed
  label: Seed
  category: Run
  dtype: int
  default: '0'
  hide: ${ 'part' if seed == 0 else 'none' }
- id: min_hold_s
  label: Least Hold (s)
  category: Held channel
  dtype: real
  default: '1'
  hide: ${ 'part' if min_hold_s == 1.0 else 'none' }
- id: leave_occupancy
  label: Leave at Occupancy
  category: Held channel
  dtype: real
  default: '0.75'
  hide: ${ 'part' if leave_occupancy == 0.75 else 'none' }
- id: recheck_s
  label: Recheck After (s)
  category: Held channel
  dtype: raw
  default: None
  hide: ${ 'part' if recheck_s == None else 'none' }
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
- id: realtime
  label: True Speed
  dtype: bool
  default: 'True'
  options:
  - 'True'
  - 'False'
  option_labels:
  - 'Yes'
  - 'No'
  hide: ${ 'part' if mode != 'live' else 'all' }
- id: axis_ports
  label: Show Axis Ports
  dtype: bool
  default: 'False'
  options:
  - 'True'
  - 'False'
  option_labels:
  - 'Yes'
  - 'No'
  hide: part
inputs:
- domain: message
  id: rate
  optional: true
- domain: message
  id: transmit
  optional: true
outputs:
- domain: stream
  dtype: complex
- domain: message
  id: freq
  optional: true
  hide: ${ not axis_ports }
- domain: message
  id: bw
  optional: true
  hide: ${ not axis_ports }
- domain: message
  id: slots
  optional: true
- domain: message
  id: clear
  optional: true
- domain: message
  id: summary
  optional: true
- domain: message
  id: follow
  optional: true
- domain: message
  id: channel
  optional: true
- domain: message
  id: spectrum
  optional: true
asserts:
- ${ mode != 'file' or len(recording) > 0 }
- ${ mode != 'live' or len(bands) > 0 }
- ${ 'recency_companion' not in globals() or recency_companion.bands_are_sound(bands) }
- ${ rate_hz is None or rate_hz > 0 }
- ${ all(band >= 0 for band in excluded) }
- ${ -1e+12 <= offset_hz <= 1e+12 }
- ${ ppm is None or -1000 <= ppm <= 1000 }
- ${ dwell_s is None or 1e-09 <= dwell_s <= 3600 }
- ${ 0 < pfa < 1 }
- ${ 0 <= margin_db <= 100 }
- ${ noise_floor_db is None or -300 <= noise_floor_db <= 300 }
- ${ threshold_db is None or -300 <= threshold_db <= 300 }
- ${ bonus is None or 0 < bonus }
- ${ restart_slots is None or 1 <= restart_slots }
- ${ max_gap_slots is None or 1 <= max_gap_slots }
- ${ 2 <= max_cycle_slots }
- ${ hop_cost_slots is None or 0 <= hop_cost_slots <= 1e+06 }
- ${ -100 <= snr_db <= 100 }
- ${ slots is None or 1 <= slots }
- ${ duration_s is None or 1e-09 <= duration_s }
- ${ 0 <= seed }
- ${ 0 <= min_hold_s }
- ${ 0.01 <= leave_occupancy <= 1 }
- ${ recheck_s is None or 1e-09 <= recheck_s }
templates:
  imports: |-
    from recency.blocks.support import companion as recency_companion
    import recency
    from recency.blocks.source import RecencySource
  make: |-
    RecencySource(
    % if mode == 'live':
        recency.sense(
            ${bands},
            offset_hz=${offset_hz},
            invert=${invert},
            radio=${radio} or None,
            device=${device} or None,
            rate_hz=${rate_hz},
            gain=${gain} or None,
            ppm=${ppm},
            antenna=${antenna} or None,
    % elif mode == 'file':
        recency.replay(
            ${recording}, ${bands} or None,
            offset_hz=${offset_hz},
            invert=${invert},
            rate_hz=${rate_hz},
            center_hz=${center_hz},
            format=${sample_format} or None,
            channel=${channel},
            ones=${ones},
            columns=${columns} or None,
            levels=${levels},
            first_column=${first_column},
    % else:
        recency.demo(
            ${bands} or None,
    % endif
            dwell_s=${dwell_s},
            pfa=${pfa},
            margin_db=${margin_db},
            noise_floor_db=${noise_floor_db},
            threshold_db=${threshold_db},
            detector='${detector}',
            policy=${policy},
            bonus=${bonus},
            restart_slots=${restart_slots},
            max_gap_slots=${max_gap_slots},
            max_cycle_slots=${max_cycle_slots},
            hop_cost_slots=${hop_cost_slots},
            reward='${reward}',
            snr_db=${snr_db},
            achieved_rates=${achieved_rates},
            slots=${slots},
            duration_s=${duration_s},
            seed=${seed},
            min_hold_s=${min_hold_s},
            leave_occupancy=${leave_occupancy},
            recheck_s=${recheck_s},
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
  occupancy trace. Live opens a radio through SoapySDR, and only it needs Bands. Whatever is \
  None or empty comes from the file or the profile.

  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such \
  as eu868, or a file. They are numbered from 0.

  Detector: the threshold stands over an estimated noise floor, by what False Alarms needs plus \
  Margin. A floor or threshold in dBFS overrides that. All four may change while running.

  Bonus C and Excluded Bands may change while running.

  rate (in): what your link has carried on the held channel since its last report. With slot, it \
  replaces the reward of one of the last 10,000 slots, and band says where the link was. A \
  reward from 0 to 1 may be sent instead. Set Achieved Rates when you use it.
      {rate_bps: 250e3}    {slot: 7, rate_bps: 250e3}

  transmit (in): your transmitter is on the air, so those dwells give no reading. Send it before \
  you key up. With band, only that band is blanked; with duration_s, no off is needed.
      {on: #t}    {on: #f}    {on: #t, duration_s: 0.01}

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

  follow (out): the centre of the held channel, when it moves. Connect it to the command port of \
  a Signal Source, Soapy Sink or USRP Sink.
      {freq: 868.3e6}

  channel (out): each change of the held channel, and its reason. A band of nil means that none \
  is usable: stop transmitting.
      {band: 5, previous_band: 2, reason: jammed, center_hz: 868.3e6,
       width_hz: 200e3, slot: 7, time_s: 0.012}

  spectrum (out): a row for the Recency Waterfall, twenty times a second.
      {time_s: 0.05, frequency_hz: [...], level_db: [...], held_hz: [...]}

  Converter Offset: A converter: the radio's frequency is the band's plus this [0].
  Inverted Spectrum: The spectrum is mirrored. With a negative --offset, that is the converter's \
  LO.
  Radio Profile: airspy, bladerf, generic, hackrf, limesdr, pluto, rtlsdr, sdrplay, usrp-b200, \
  usrp-n210, usrp-x310, or a profile's file.
  Device Arguments: SoapySDR's arguments, such as driver=rtlsdr,biastee=true.
  Sample Rate: IQ: the sample rate, such as 2.4M.
  Gain (dB): 30, or stages as in LNA=24,VGA=20,AMP=0.
  Correction (ppm): How fast the radio's crystal runs.
  Antenna: The port to receive on, such as RX2.
  Center Freq (Hz): IQ: the centre frequency.
  Sample Format: IQ: cu8, cs8, cs16, cf32 or a SigMF datatype.
  IQ Channel: IQ: which of several channels.
  In a Trace, 1 Is: Traces: what 1 means.
  Columns: Traces, tables and scans: which to keep, as 0-3,5.
  Levels Are: Logs, scans and tables: whether levels are dB or linear power.
  First Column Is: Hz, kHz, MHz or GHz for a scan; seconds or days for a table.
  Dwell (s): The length of a slot of IQ [2ms, or a hopping recording's own].
  False Alarms: The false-alarm probability that the threshold aims at [0.01].
  Margin (dB): Added to the threshold, for noise uncertainty [2].
  Noise Floor (dB): The floor of every band [estimated].
  Threshold (dB): The threshold of every band [from the above].
  Detector: band-mean is the paper's test alone: no narrow or short ones [multiscale].
  Policy: recency, recency-markov, predictive, kl-ucb, ucb1, thompson, dsee, rca, round-robin, \
  random, win-stay-lose-shift, survey, or your own [recency].
  Bonus C: The constant in sqrt(C ln(n/tau)) [the paper's].
  Restart Every (slots): Start learning afresh this often.
  Longest Gap (slots): The longest time between visits to a band.
  Longest Cycle (slots): Close a regenerative cycle after this long [32].
  Hop Cost (slots): What a retune costs [measured].
  Reward: An idle slot's reward: the band's capacity, or 1 [capacity].
  Link SNR (dB): The link's SNR in bands that state none [10].
  Achieved Rates: Your link will report its data rates as the rewards.
  Stop After (slots): Stop after this many slots.
  Stop After (s): Stop after this much of the source's time.
  Seed: For whatever is random [0].
  Least Hold (s): The least time between moves to a better band [1].
  Leave at Occupancy: Leave at once when this share of the last 32 slots is busy [0.75].
  Recheck After (s): Spend a slot on it whenever its last reading is this old [never].
file_format: 1
