# The TCQSM webinar prints equations and typical values, but no results. Each `expected` figure comes from a separate
# implementation of its equations, so that `railopt validate` notices a change.
format: 1
source: TCQSM
groups:
  - name: Number 6 turnout
    line: ../tcqsm-heavy-rail.yaml
    tests: headway formula
    set: {turnout_number: 6}
    figures:
      - {case: longest layover at a 120 s headway (s), output: Terminal.longest_layover_s, expected: 178.10}
      - {case: flat junction headway before margin (s), output: Junction.signal_headway_s, expected: 70.72}
  - name: Number 8 turnout
    line: ../tcqsm-heavy-rail.yaml
    tests: headway formula
    set: {turnout_number: 8}
    figures:
      - {case: longest layover at a 120 s headway (s), output: Terminal.longest_layover_s, expected: 177.53}
      - {case: flat junction headway before margin (s), output: Junction.signal_headway_s, expected: 71.16}
  - name: Number 10 turnout
    line: ../tcqsm-heavy-rail.yaml
    tests: headway formula
    set: {turnout_number: 10}
    figures:
      - {case: longest layover at a 120 s headway (s), output: Terminal.longest_layover_s, expected: 174.75}
      - {case: flat junction headway before margin (s), output: Junction.signal_headway_s, expected: 73.26}
  - name: Typical capacity
    tests: nothing
    figures:
      - {case: fixed block trains/h, published: 30,
         unpublished: "No typical capacity has its separation, dwell or margin printed."}
