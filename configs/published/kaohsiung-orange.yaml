# The two formula estimates of Lee, "A Comparison on the Headway Estimates of Kaohsiung Orange Line".
format: 1
name: Kaohsiung Orange Line
defaults:
  train_length: 132 m
  deceleration: 1 m/s^2
  braking_factor: 1           # the paper's rate is already the least that a train achieves
  speed: 80 km/h (assumed)    # its results are at the optimum speed, so they do not depend on this
  margin_ratio: 0
elements:
  - {name: Flow theory, kind: plain_line, theory: traffic_flow}
  - name: Four aspects
    kind: plain_line
    aspects: 4
    overlap: 25 m
    sighting: 250 m (fitted)  # the paper prints none; its result follows only with the block length in this place
