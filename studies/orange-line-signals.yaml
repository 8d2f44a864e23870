# Where should the Orange Line's signals stand, and how few are enough for a train every 100 s?
format: 1
study: signals
line: ../configs/orange-line.yaml
basis: illustrative
target_headway: 100 s
cost_per_signal: 0.4                # in any money unit
min_spacing: 100 m
fixed: [6715 m]                     # protects a crossover
forbidden: [[2100 m, 2400 m]]       # no room in the tunnel under the river
