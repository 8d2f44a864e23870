# The typical heavy rail values of Nichols, "Rail Transit Capacity", a webinar on the TCQSM's 2nd edition.
format: 1
name: TCQSM heavy rail
preset: heavy_rail
defaults:
  turnout_number: 6
  margin: 0 s
elements:
  - {name: Junction, kind: tcqsm_junction}
  - {name: Terminal, kind: tcqsm_terminal, layover: 150 s (assumed)}
