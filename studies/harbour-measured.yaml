# Given a survey of dwells, how often could the line run 24 trains/h, and where would it jam?
format: 1
study: sensitivity
line: ../configs/harbour.yaml
basis: illustrative           # the survey is invented, and holds one outlier on purpose
set: {West End.layout: front_alternating}
method: pawn
samples: 2048
outputs: [trains_per_hour]
targets:
  whole_trains_per_hour: {min: 24}
inputs:
  Central@eastbound.dwell:
    {file: ../configs/harbour-dwells.csv, column: dwell, where: {station: Central, direction: eastbound}}
  Central@westbound.dwell:
    {file: ../configs/harbour-dwells.csv, column: dwell, where: {station: Central, direction: westbound}}
  St. Anne.dwell: {file: ../configs/harbour-dwells.csv, column: dwell, where: {station: St. Anne}}
  deceleration: {spread: 10 %}
