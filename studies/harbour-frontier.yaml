# What does each further train an hour cost?
format: 1
study: frontier
line: ../configs/harbour.yaml
basis: illustrative
money_unit: million
decisions: ../configs/harbour-projects.csv
