# How close can Orange Line trains really run, and what does a shorter headway cost in delay?
format: 1
study: simulate
line: ../configs/orange-line.yaml
headways: [150 s, 120 s, 80 s, 70 s]   # the three in Lee's Table 1, and one beyond saturation
dwell_noise: [10 %, 20 %]
replications: 10
seed: 1
