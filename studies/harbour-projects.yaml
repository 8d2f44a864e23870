# Which projects on our list give the most trains an hour for the budget? The line and the list are both spreadsheets.
format: 1
study: optimize
line: ../configs/harbour.csv
basis: illustrative
maximize: trains_per_hour
budget: 150                   # in the list's money unit, here millions
decisions: ../configs/harbour-projects.csv
