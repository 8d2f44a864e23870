# Which uncertain inputs move capacity most, once West End uses both platforms?
format: 1
study: sensitivity
line: ../configs/harbour.yaml
basis: illustrative
set: {West End.layout: front_alternating}   # any study may patch its line first
method: sobol
samples: 4096
seed: 1
outputs: [trains_per_hour]
inputs:                       # uniform unless a distribution is named
  deceleration: {min: 0.9, max: 1.2}
  acceleration: {min: 0.9, max: 1.2}
  margin_ratio: {min: 0.15, max: 0.3}
  Central@eastbound.dwell: {distribution: triangular, min: 40 s, mode: 50 s, max: 75 s}
  St. Anne.dwell: {min: 35 s, max: 70 s}
  Museum.dwell: {spread: 20 %}
