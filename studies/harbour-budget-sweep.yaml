# What does each budget buy, and does the answer hold with a larger margin?
format: 1
study: sweep
of: harbour-plan.yaml
basis: illustrative
scenarios:
  Today's margin: {}
  Cautious margin: {margin_ratio: 30 %}
grid:
  budget: [0, 20, 60, 150]
