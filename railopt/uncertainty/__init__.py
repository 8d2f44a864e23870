"""Distributions and uncertain inputs, for planning and sensitivity alike.

`config` reads a study's `inputs`, each with a distribution from `distribution_config` or from `observed` data.
`inputs` samples them and turns the draws into changes to a line. `chance` states a share of cases with its interval.
"""
