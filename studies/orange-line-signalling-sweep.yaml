# What would cab signalling do for the Orange Line at 40 trains an hour, and how much does the dwell matter?
format: 1
study: sweep
line: ../configs/orange-line.yaml
set: {scheduled_trains_per_hour: 40}
grid:
  signalling: [speed_code, distance_to_go, moving_block]
  dwell: [20 s, 30 s, 40 s]
outputs: [simulated_headway_s, simulated_delay_s]
