# Demand grows by 6% a year, and there is 20 million a year to spend. What should be built when?
format: 1
study: programme
line: ../configs/harbour.yaml
basis: illustrative
money_unit: million
periods: [2027, 2028, 2029, 2030, 2031, 2032, 2033, 2034]
demand: {achievable_capacity: 34000}   # passengers an hour in the first period
growth: 6 %
budget: 20                    # in each period
carry_over: true              # what is not spent can be saved up
discount_rate: 4 %
decisions:
  - name: Signalling
    lead_time: 2              # periods from paying for it to using it
    options:
      Distance to go: {cost: 70, set: {signalling: distance_to_go}}
      CBTC: {cost: 125, set: {signalling: moving_block}}
  - name: West End layout
    lead_time: 1
    options:
      Use both platforms: {cost: 8, set: {West End.layout: front_alternating}}
      Tail tracks: {cost: 45, set: {West End.layout: rear_alternating}}
  - {name: Central eastbound dwell, vary: Central@eastbound.dwell, min: 35 s, max: 55 s, step: 1 s, cost_per_step: 1.1}
  - {name: Central westbound dwell, vary: Central@westbound.dwell, min: 35 s, max: 48 s, step: 1 s, cost_per_step: 0.9}
  - {name: St. Anne dwell, vary: St. Anne.dwell, min: 30 s, max: 42 s, step: 1 s, cost_per_step: 0.7}
  - {name: Central overlap block, vary: Central.overlap, min: 40 m, max: 120 m, step: 20 m, cost_per_step: 1.5}
