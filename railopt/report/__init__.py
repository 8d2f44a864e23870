"""What every report shares. It reads stored results and computes nothing.

A feature tells its result as a `view.View`, with `words` and `chart_style`. `terminal`, `page` and `workbook` each show
that one View, and `provenance` adds the assumptions behind it.
"""
