# Three services share a trunk. Which element fills first, and how far can the timetable grow?
format: 1
study: capacity
line: ../configs/delta.yaml
