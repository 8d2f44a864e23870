# Table 4 of Jong, Lai, Huang and Chiang, "Development and Application of Rail Transit Capacity Models in Taiwan".
# It prints each headway with its margin, but not the inputs behind it.
format: 1
name: Taipei Brown Line
defaults:
  margin_ratio: 0
  train_capacity: 430.4 (fitted)  # neither is printed; the table's passenger figures imply both
  loading_diversity: 0.8 (fitted)
elements:
  - {name: Taipei Zoo, direction: northbound, kind: fixed, signal_headway: 55 s}
  - {name: Zhongxiao Fuxing, direction: northbound, kind: fixed, signal_headway: 90 s}
  - {name: Nangang Exhibition Center, direction: northbound, kind: fixed, signal_headway: 90 s}
  - {name: Nangang Exhibition Center, direction: southbound, kind: fixed, signal_headway: 90 s}
  - {name: Zhongxiao Fuxing, direction: southbound, kind: fixed, signal_headway: 90 s}
  - {name: Taipei Zoo, direction: southbound, kind: fixed, signal_headway: 89 s}
