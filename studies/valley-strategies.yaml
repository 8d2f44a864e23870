# Jong (2009) ends with five ways to raise the capacity of mixed traffic. How much does each give on this line?
format: 1
study: elasticity
line: ../configs/valley.yaml
basis: illustrative
outputs: [trains_per_hour]
inputs:                       # 1. Change station layouts. A layout has no slope, so each alternative is tried.
  - Millbrook-Ashford.start_layout
  - Millbrook-Ashford.end_layout
together:
  Block length: ["*.block_length", "*.station_block"]           # 2. Shorten the blocks.
  Dwell: ["*.dwell"]                                            # 3. Cut dwell.
  Acceleration and braking: ["*.acceleration", "*.deceleration"]  # 4. Raise both rates.
  Speed of the slowest class: [Regional.speed]                  # 5. Run at one speed: raise the slowest,
  Speed of the fastest class: [Express.speed]                   #    or hold back the fastest.
