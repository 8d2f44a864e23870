# On a line with mixed traffic, which station layouts, block lengths and dwells should 120 million buy?
format: 1
study: optimize
line: ../configs/valley.yaml
basis: illustrative
maximize: trains_per_hour
budget: 120                   # millions
decisions:
  - name: Millbrook layout    # a station ends one section and starts the next
    options:
      One loop: {cost: 18, set: {City-Millbrook.end_layout: III, Millbrook-Ashford.start_layout: III}}
      Two islands: {cost: 40, set: {City-Millbrook.end_layout: I, Millbrook-Ashford.start_layout: I}}
  - name: Ashford layout
    options:
      Second loop: {cost: 15, set: {Millbrook-Ashford.end_layout: II, Ashford-Lakeside.start_layout: II}}
      Two islands: {cost: 32, set: {Millbrook-Ashford.end_layout: I, Ashford-Lakeside.start_layout: I}}
  - name: Signals
    options:
      Four aspects: {cost: 45, set: {aspects: 4, station_block: 800 m}}
  # The shorter blocks are safe only with four aspects, and are left out otherwise.
  - {name: City blocks, vary: City-Millbrook.block_length, min: 600 m, max: 1500 m, step: 100 m, cost_per_step: 2}
  - {name: Millbrook blocks, vary: Millbrook-Ashford.block_length, min: 600 m, max: 1500 m, step: 100 m, cost_per_step: 2.5}
  - {name: Ashford blocks, vary: Ashford-Lakeside.block_length, min: 600 m, max: 1500 m, step: 100 m, cost_per_step: 2.2}
  - {name: Commuter dwell, vary: Commuter.dwell, min: 30 s, max: 50 s, step: 5 s, cost_per_step: 3}
  - {name: Regional dwell, vary: Regional.dwell, min: 45 s, max: 75 s, step: 10 s, cost_per_step: 2}
