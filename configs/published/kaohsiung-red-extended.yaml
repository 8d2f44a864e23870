# Table 5 of Jong, Lai, Huang and Chiang, "Development and Application of Rail Transit Capacity Models in Taiwan".
# It prints each headway with its margin, but not the inputs behind it.
# Once Gangshan South opens, no train turns back at Ciaotou.
format: 1
name: Kaohsiung Red Line to Gangshan South
defaults:
  margin_ratio: 0
  train_capacity: 756.5 (fitted)  # neither is printed; the table's passenger figures imply both
  loading_diversity: 0.8 (fitted)
elements:
  - {name: Siaogang, direction: northbound, kind: fixed, signal_headway: 112 s}
  - {name: Formosa Boulevard, direction: northbound, kind: fixed, signal_headway: 97 s}
  - {name: Kaohsiung Station, direction: northbound, kind: fixed, signal_headway: 90 s}
  - {name: Zuoying, direction: northbound, kind: fixed, signal_headway: 89 s}
  - {name: Gangshan South, direction: northbound, kind: fixed, signal_headway: 144 s}
  - {name: Gangshan South, direction: southbound, kind: fixed, signal_headway: 144 s}
  - {name: Zuoying, direction: southbound, kind: fixed, signal_headway: 100 s}
  - {name: Kaohsiung Station, direction: southbound, kind: fixed, signal_headway: 86 s}
  - {name: Formosa Boulevard, direction: southbound, kind: fixed, signal_headway: 102 s}
  - {name: Siaogang, direction: southbound, kind: fixed, signal_headway: 112 s}
