# Table 3 of Jong, Lai, Huang and Chiang, "Development and Application of Rail Transit Capacity Models in Taiwan".
# It prints each headway with its margin, but not the inputs behind it.
format: 1
name: Taipei Blue Line
defaults:
  margin_ratio: 0
  train_capacity: 1936 (fitted)  # neither is printed; the table's passenger figures imply both
  loading_diversity: 0.85 (fitted)
elements:
  - {name: Yongning, direction: northbound, kind: fixed, signal_headway: 125 s}
  - {name: Taipei Main, direction: northbound, kind: fixed, signal_headway: 112 s}
  - {name: Zhongxiao Fuxing, direction: northbound, kind: fixed, signal_headway: 130 s}
  - {name: Nangang, direction: northbound, kind: fixed, signal_headway: 124 s}
  - {name: Nangang, direction: southbound, kind: fixed, signal_headway: 124 s}
  - {name: Zhongxiao Fuxing, direction: southbound, kind: fixed, signal_headway: 111 s}
  - {name: Taipei Main, direction: southbound, kind: fixed, signal_headway: 130 s}
  - {name: Yongning, direction: southbound, kind: fixed, signal_headway: 125 s}
