"""The report of a sensitivity study. indices.py has the whole `view`; decision.py and odds.py each add a part."""
