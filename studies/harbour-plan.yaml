# What is the most that 150 million can buy?
format: 1
study: optimize
line: ../configs/harbour.yaml
basis: illustrative
maximize: trains_per_hour
budget: 150
money_unit: million           # a label: costs may be in any one unit
decisions:
  - name: Signalling
    options:
      Distance to go: {cost: 70, set: {signalling: distance_to_go}}
      CBTC: {cost: 125, set: {signalling: moving_block}}
  - name: West End layout
    options:
      Use both platforms: {cost: 8, set: {West End.layout: front_alternating}}
      Tail tracks: {cost: 45, set: {West End.layout: rear_alternating}}
  - name: Dock flyover
    options:
      Build: {cost: 55, set: {Dock Junction.layout: flying}}
  - {name: Central eastbound dwell, vary: Central@eastbound.dwell, min: 35 s, max: 55 s, step: 1 s, cost_per_step: 1.1}
  - {name: Central westbound dwell, vary: Central@westbound.dwell, min: 35 s, max: 48 s, step: 1 s, cost_per_step: 0.9}
  - {name: St. Anne dwell, vary: St. Anne.dwell, min: 30 s, max: 42 s, step: 1 s, cost_per_step: 0.7}
  - {name: Central overlap block, vary: Central.overlap, min: 40 m, max: 120 m, step: 20 m, cost_per_step: 1.5}
