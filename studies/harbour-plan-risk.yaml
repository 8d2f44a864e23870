# If we build the best plan for a budget of 150, how likely is it to deliver 32 trains/h, and to stay within budget?
format: 1
study: sensitivity
of: harbour-plan.yaml
plan: fixed
basis: illustrative
samples: auto
precision: 0.03
targets:
  whole_trains_per_hour: {min: 32}
inputs:
  "*.dwell": {spread: 15 %}   # about the dwell that the plan chooses, where it chooses one
  deceleration: {min: 0.9, max: 1.1}
  margin_ratio: {min: 0.15, max: 0.25}
  Overrun: {scales: [cost], distribution: triangular, min: 0.9, mode: 1.0, max: 1.6}
