# Four strategies are on the table. Which are good value, and what would the same money buy at best?
format: 1
study: compare
line: ../configs/harbour.yaml
basis: illustrative
money_unit: million
decisions: ../configs/harbour-projects.csv
strategies:
  Quick wins:
    choices: {West End layout: Use both platforms, Central eastbound dwell: 50 s}
  Station works:
    choices:
      West End layout: Tail tracks
      Central eastbound dwell: 35 s
      Central westbound dwell: 35 s
      St. Anne dwell: 35 s
      Central overlap block: 40 m
  Resignal:
    choices: {Signalling: CBTC, West End layout: Use both platforms}
  Better brakes:              # a strategy may also make changes of its own
    choices: {West End layout: Use both platforms}
    set: {deceleration: 1.2 m/s^2}
    cost: 30
