format: 1
name: Valley Line
basis: illustrative           # an invented regional railway, in one direction
defaults:
  aspects: 3
  block_length: 1500 m
  station_block: 1300 m
  exit_distance: 30 m
  turnout_distance: 250 m
  overlap: 100 m
  sighting: 200 m
  braking_factor: 0.9
  reaction_time: 8 s
  switch_time: 6 s
  margin_ratio: 0.35
  loading_diversity: 0.8
classes:                      # shares are weights: here, trains in today's peak hour
  - name: Express
    share: 1
    train_length: 280 m
    speed: 130 km/h
    acceleration: 0.4 m/s^2
    deceleration: 0.65 m/s^2
    stops: neither
    dwell: 90 s
    seats: 600
  - name: Regional
    share: 2
    train_length: 180 m
    speed: 100 km/h
    acceleration: 0.35 m/s^2
    deceleration: 0.6 m/s^2
    dwell: 75 s
    seats: 420
  - name: Commuter
    share: 6
    train_length: 160 m
    speed: 110 km/h
    acceleration: 0.8 m/s^2
    deceleration: 0.8 m/s^2
    dwell: 50 s
    seats: 480
    standing_area: 180 m^2
    standing_density: 4
elements:
  - name: City-Millbrook
    kind: mixed_section
    section_length: 7.4 km
    start_layout: II
    end_layout: IV
    Express.stops: start      # one class's value, in this section alone
  - name: Millbrook-Ashford
    kind: mixed_section
    section_length: 9.1 km
    start_layout: IV
    end_layout: III
    grade: 5 permille
  - name: Ashford-Lakeside
    kind: mixed_section
    section_length: 8.2 km
    start_layout: III
    end_layout: II
    Express.stops: end
