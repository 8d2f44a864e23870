"""YAML, text and spreadsheets, read into checked lines, changes and bounds."""
