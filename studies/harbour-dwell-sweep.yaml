# How far does a shorter stop at West End go, with each track layout?
format: 1
study: sweep
line: ../configs/harbour.yaml
grid:
  West End.dwell: {min: 30 s, max: 180 s, step: 15 s}
  West End.layout: [front_single, front_alternating, rear_single]
