# Which package should we fund while dwells, costs and demand are still unsure, and what should we measure first?
format: 1
study: sensitivity
line: ../configs/harbour.yaml
basis: illustrative
maximize: trains_per_hour
worth: 20                     # each extra whole train an hour is worth this much, in millions like the costs
strategies:
  Platforms:
    cost: 8
    set: {West End.layout: front_alternating}
  Platforms and staff:
    cost: 48
    set: {West End.layout: front_alternating, Central.dwell: 42 s}
  Platforms and CBTC:
    cost: 100
    set: {West End.layout: front_alternating, signalling: moving_block}
targets:
  whole_trains_per_hour: {min: 26}
inputs:
  Crowding: {scales: ["*.dwell"], distribution: triangular, min: 0.85, mode: 1.0, max: 1.4}   # all dwells move together
  St. Anne.dwell: {spread: 30 %}
  deceleration: {min: 0.9, max: 1.2}
  Platforms and CBTC.cost: {distribution: lognormal, mean: 100, sd: 30}
  Platforms and staff.cost: {spread: 20 %}
  worth: {spread: 30 %}
