# What does a small change in each parameter do to capacity, and how far can each go before the bottleneck moves?
format: 1
study: elasticity
line: ../configs/harbour.yaml
outputs: [trains_per_hour]    # with no list of inputs, every parameter is tried
together:
  All dwells: ["*.dwell"]     # these move by the same share
