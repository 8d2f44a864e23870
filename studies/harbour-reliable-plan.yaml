# Dwells and braking are uncertain. What is the cheapest plan that runs 26 trains/h in nine cases out of ten?
format: 1
study: optimize
line: ../configs/harbour.yaml
basis: illustrative
money_unit: million
minimize: cost
constraints:
  whole_trains_per_hour: {min: 26}
reliability: 90 %
inputs:
  "*.dwell": {spread: 15 %}   # about the dwell that the plan chooses
  deceleration: {distribution: triangular, min: 0.9, mode: 1.0, max: 1.1}
alternatives: 0
decisions: ../configs/harbour-projects.csv
