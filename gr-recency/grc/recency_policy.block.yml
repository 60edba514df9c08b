# Made by generate.py from blocks.yaml. Edit that, not this.
id: recency_policy
label: Recency Policy
category: '[Recency]'
flags:
- python
parameters:
- id: bands
  label: Bands
  dtype: string
  default: -12k:12k:4k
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
- id: view_width
  label: Bands in View
  category: Policy
  dtype: int
  default: '1'
  hide: ${ 'none' if policy == 'predictive' else 'all' }
inputs:
- domain: message
  id: reading
- domain: message
  id: rate
  optional: true
- domain: message
  id: transmit
  optional: true
outputs:
- domain: message
  id: band
  optional: true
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
asserts:
- ${ len(bands) > 0 }
- ${ 'recency_companion' not in globals() or recency_companion.bands_are_sound(bands) }
- ${ all(band >= 0 for band in excluded) }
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
- ${ 1 <= view_width }
templates:
  imports: |-
    from recency.blocks.support import companion as recency_companion
    from recency.blocks.policy import RecencyPolicy
  make: |-
    RecencyPolicy(
        ${bands},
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
        view_width=${view_width},
        log=${log_file}, state=${state_file},
    )
    self.${id}.set_excluded(${excluded})
  callbacks:
  - set_bonus(${bonus})
  - set_excluded(${excluded})
documentation: |-
  Learns which band to sense next. Join it to the Recency Energy Detector, or to a detector of \
  your own, with the same Bands. A reading of the band that it named ends the slot, and others \
  are passed over. Bands in View tells the predictive policy how many neighbouring bands the \
  detector sees at once.

  Bands: 433.92M/200k,868.3M/600k (centre/width), 863M:870M:200k (low:high:width), a preset such \
  as eu868, or a file. They are numbered from 0.

  Bonus C and Excluded Bands may change while running.

  reading (in): the verdict on one dwell. Only band and idle are needed, and an idle of nil is \
  no reading.
      {band: 5, idle: #t, time_s: 0.012, power_db: -51.6}

  rate (in): what your link has carried on the held channel since its last report. With slot, it \
  replaces the reward of one of the last 10,000 slots, and band says where the link was. A \
  reward from 0 to 1 may be sent instead. Set Achieved Rates when you use it.
      {rate_bps: 250e3}    {slot: 7, rate_bps: 250e3}

  transmit (in): your transmitter is on the air, so those dwells give no reading. Send it before \
  you key up. With band, only that band is blanked; with duration_s, no off is needed.
      {on: #t}    {on: #f}    {on: #t, duration_s: 0.01}

  band (out): the band to sense next. A band of nil ends the run. With overhear, the other bands \
  in view are wanted too.
      {band: 5, slot: 7, overhear: #f}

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
  Bands in View: Sweeps and traces: neighbouring bands seen at once [1].
file_format: 1
