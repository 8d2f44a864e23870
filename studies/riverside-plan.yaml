# Single track limits this light rail line. What should 60 million buy to carry the most passengers?
format: 1
study: optimize
line: ../configs/riverside.yaml
basis: illustrative
maximize: achievable_capacity
budget: 60                    # millions
decisions:
  - name: Hill Section
    options:
      Double the station: {cost: 14, set: {Hill Section.section_length: 1100 m, Hill Section.stations: 0}}
      Double all but the cutting: {cost: 30, set: {Hill Section.section_length: 500 m, Hill Section.stations: 0}}
  - name: Hill loop
    options:
      Lengthen: {cost: 3, set: {Hill Section.loop_length: 100 m}}
  - name: Quayside drivers
    options:
      Step back: {cost: 2, set: {Quayside.driver_change: step_back}}
  - {name: Bridge speed, vary: River Bridge.speed, min: 40 km/h, max: 60 km/h, step: 10 km/h, cost_per_step: 4}
  # Three cars need the longer loop. Four fit neither the platforms nor the street blocks.
  - {name: Train length, vary: cars_per_train, min: 2, max: 4, step: 1, cost_per_step: 1}
  - {name: Cars, vary: Depot.cars_available, min: 30, max: 54, step: 3, cost_per_step: 7}
