# Would we buy the same things if costs, the budget and dwells turned out differently?
format: 1
study: sensitivity
of: harbour-plan.yaml
plan: reoptimize              # the optimisation is solved afresh in every case
basis: illustrative
samples: 64
precision: 0.1
outputs: [trains_per_hour, plan_cost]
inputs:
  budget: {min: 80, max: 200}
  Signalling.cost: {spread: 40 %}
  Crowding: {scales: ["*.dwell"], min: 0.9, max: 1.2}
