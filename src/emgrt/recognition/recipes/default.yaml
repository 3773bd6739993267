# A small network on the last second of signal, trained for other days than the calibration's.
step_ms: 25
streams:
  emg:
    # Only its newest 25 ms are used. A gap that fills a fifth of it is no longer bridged.
    window_ms: 400
    scale: median_rest
    filters:
      - {stage: highpass, cutoff_hz: 15, order: 2}
      # Both frequencies, so that a model works in any country.
      - {stage: mains, frequencies_hz: [50, 60], harmonics: 3, width_hz: 4}
    follow_hum: {}
    features: [step_power]
wearing:
  ring: auto
levels: {own_features: true}
decoder:
  # On the verifier's belief. A belief of a half starts a gesture at once, and less has to last.
  start_probability: 0.02
  start_ms: 13
  switch_probability: 0.3
  switch_ms: 330
  switch_held_probability: 0.1
  end_probability: 0.88
  end_ms: 170
  unlike_probability: 0.6
  unlike_ms: 1200
  relaxed_share: 0.3
  clear_hold: 1.2
  quiet_share: 0.5
training:
  network: {layers: [96]}
# An envelope has no spectrum to tell gestures by, and its few sensors move much between days.
for_envelopes:
  wearing:
    features: {power_floor: 3}
    alignment:
      following: {sure: 0.3, no_gesture: 0.00001, gain_share: 1, most_offset: 1.5}
  training:
    network:
      variation: {gain: 0.35, near_misses: 0}
