# Slower trains can run closer together, but need a larger fleet. With trains priced, what is the most that 150 buys?
format: 1
study: optimize
line: ../configs/harbour.yaml
basis: illustrative
money_unit: million
set: {line_length: 11 km}
maximize: whole_trains_per_hour
budget: 150
cost_per_train: 9
constraints:
  round_trip_s: {max: 34 min}
decisions:
  - name: Signalling
    options:
      Distance to go: {cost: 70, set: {signalling: distance_to_go}}
      CBTC: {cost: 125, set: {signalling: moving_block}}
  - {name: Use both platforms at West End, cost: 8, set: {West End.layout: front_alternating}}
  - {name: Line speed, vary: speed, min: 50 km/h, max: 70 km/h, step: 5 km/h, cost_per_step: 0}
  - {name: Platform doors, cost: 6}   # changes nothing by itself, but others need it
  - {name: Central eastbound dwell, vary: Central@eastbound.dwell, min: 35 s, max: 55 s, step: 1 s, cost_per_step: 1.1,
     requires: Platform doors}
  - {name: Central westbound dwell, vary: Central@westbound.dwell, min: 35 s, max: 48 s, step: 1 s, cost_per_step: 0.9,
     requires: Platform doors}
  - {name: St. Anne dwell, vary: St. Anne.dwell, min: 30 s, max: 42 s, step: 1 s, cost_per_step: 0.7}
  - {name: Central overlap block, vary: Central.overlap, min: 40 m, max: 120 m, step: 20 m, cost_per_step: 1.5}
