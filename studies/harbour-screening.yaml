# Of all the dwells, overlaps and train figures, which are worth a closer look, and which can be ignored?
format: 1
study: sensitivity
line: ../configs/harbour.yaml
basis: illustrative
set: {West End.layout: front_alternating}
method: morris
samples: 256                  # trajectories
inputs:
  "*.dwell": {spread: 25 %}   # one input for each element
  "*.overlap": {spread: 25 %}
  acceleration: {distribution: normal, mean: 1.0 m/s^2, sd: 0.08 m/s^2}
  deceleration: {distribution: normal, mean: 1.0 m/s^2, sd: 0.08 m/s^2}
  reaction_time: {distribution: integer, min: 3 s, max: 8 s}
  braking_factor: {min: 0.7, max: 0.85}
  signalling: {values: [speed_code, distance_to_go, moving_block]}
