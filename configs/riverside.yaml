format: 1
name: Riverside Light Rail
basis: illustrative           # an invented light rail line
preset: [light_rail, schedule_load, transverse_seats]
defaults:
  cars_per_train: 2
  car_length: 28 m
  car_width: 2.5 m            # with the presets, the car's layout gives its capacity
  interior_length: 25 m
  articulation_length: 1.5 m
  doorways: 4
  doorway_width: 1.3 m
  platform_length: 90 m
  acceleration: 1.0 m/s^2
  deceleration: 1.2 m/s^2
  speed: 60 km/h
  turnout_speed: 25 km/h
  signalling: speed_code
  exit_distance: 10 m
  overlap: 50 m
  crossover_length: 40 m
  platform_gap: 15 m
  dwell: 25 s
  margin: 20 s
elements:
  - name: Quayside
    kind: turnback
    layout: front_single
    dwell: 60 s
    driver_change: walk
    cab_time: 75 s
  - {name: Market Street, kind: exclusive_lane, signal_cycle: 90 s, street_block: 95 m}
  - name: Old Town
    kind: mixed_street
    signal_cycle: 75 s
    green_share: 0.45
    dwell_variation: 0.4
    failure_rate: 10 %
    speed: 30 km/h
    street_block: 85 m
  - name: University
    kind: station
    grade_crossing: yes
    boardings: 14             # at the busiest door
    alightings: 10
    boarding_time: 2.2 s
    alighting_time: 1.7 s
    door_channels: 2
    door_time: 5 s
    departure_wait: 4 s
    dwell_sd: 11 s
  - {name: River Bridge, kind: single_track, section_length: 900 m, speed: 40 km/h, loop_length: 100 m}
  - {name: Hill Section, kind: single_track, section_length: 1800 m, stations: 1, loop_length: 70 m}
  - {name: North Substation, kind: power_supply, section_length: 4 km, stations: 3, trains_fed: 2}
  - {name: Parkway, kind: turnback, layout: loop, loop_speed: 15 km/h, loop_clearance: 20 m, loop_length: 160 m}
  - {name: Depot, kind: car_supply, cars_available: 30, round_trip: 62 min}
