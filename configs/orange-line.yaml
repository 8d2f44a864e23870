# The Kaohsiung Orange Line as planned in the 1990s, after Lee, "A Comparison on the Headway Estimates of Kaohsiung
# Orange Line". Unlabelled values, the 14 km and the 15 stations are the paper's. Its alignment and traction were never
# published, so the rest is assumed, and the paper's 150 s headway is not expected of it.
format: 1
name: Orange Line
defaults:
  train_length: 132 m
  deceleration: 1.0 m/s^2
  dwell: 25 s
  aspects: 4                          # with no `signalling`, the simulator uses lineside signals
  block_length: 250 m
  overlap: 25 m
  scheduled_trains_per_hour: 18       # the paper's required headway of 200 s
  sighting: 250 m (assumed)           # the paper's figure for its Equation 9 implies one whole block
  speed: 80 km/h (assumed)
  acceleration: 1.0 m/s^2 (assumed)
  exit_distance: 15 m (assumed)
  braking_factor: 1 (assumed)         # the paper's braking rate is already a minimum
  separation_factor: 1.5 (assumed)    # for the station formula: three blocks of half a braking distance
  margin_ratio: 0.2 (assumed)
elements:
  - {name: O1, kind: station}
  - {name: O2, kind: station}
  - {name: O3, kind: station}
  - {name: O4, kind: station}
  - {name: O5, kind: station}
  - {name: O6, kind: station}
  - {name: O7, kind: station}
  - {name: O8, kind: station}
  - {name: O9, kind: station}
  - {name: O10, kind: station}
  - {name: O11, kind: station}
  - {name: O12, kind: station}
  - {name: O13, kind: station}
  - {name: O14, kind: station}
  - {name: O15, kind: station}
track:
  basis: assumed
  stops:
    O1: 0 m
    O2: 850 m
    O3: 1750 m
    O4: 2900 m
    O5: 3700 m
    O6: 4650 m
    O7: 5550 m
    O8: 6700 m
    O9: 7600 m
    O10: 8550 m
    O11: 9750 m
    O12: 10650 m
    O13: 11700 m
    O14: 12800 m
    O15: 14000 m
  speed_limits:
    0 m: 80 km/h
    1100 m: 55 km/h
    1400 m: 80 km/h
    6750 m: 45 km/h
    7000 m: 80 km/h
    12000 m: 60 km/h
    12400 m: 80 km/h
  curves: {1100 m: 300 m, 1400 m: straight, 6750 m: 200 m, 7000 m: straight, 12000 m: 350 m, 12400 m: straight}
  gradients:
    1850 m: -2.5 %                    # under the river
    2250 m: 2.5 %
    2650 m: 0
    8650 m: -1 %
    9100 m: 1 %
    9550 m: 0
    13000 m: 3 %                      # up to the surface
    13600 m: 0
train:
  basis: assumed
  mass: 300 t
  rotating_mass_factor: 1.08
  max_force: 340 kN
  power: 3400 kW
  resistance: [4.5 kN, 40 N/(km/h), 1.0 N/(km/h)^2]
simulation:
  basis: assumed
  caution_speeds: [45 km/h, 65 km/h]
