"""YAML, text and spreadsheets, read into checked lines, changes and bounds.

Every file is read through `input_files`. `yaml_file` and `sheets/` turn its bytes into a `document` of text that knows
where it was written. From a document, `line_file` builds a line, `sections` a study's keys, and `changes` its `set`.
`lines.open_line` is the way in for a line in any kind of file.
"""
