# Which order of through, turnback and passing trains carries the most?
format: 1
study: optimize
line: ../configs/sengakuji.yaml
basis: illustrative
maximize: trains_per_hour
decisions:
  - {name: Dispatch, vary: Sengakuji.dispatch, max: 6:6:6}
constraints:                  # bounds on any output
  Sengakuji.through_per_hour: {min: 10}
  Sengakuji.turnback_per_hour: {min: 3}
  Sengakuji.passing_per_hour: {min: 5}
  Sengakuji.cycle_s: {max: 1200}
