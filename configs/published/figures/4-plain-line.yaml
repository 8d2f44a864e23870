# The estimates of "A Comparison on the Headway Estimates of Kaohsiung Orange Line", for `railopt validate`.
format: 1
source: Lee
groups:
  - name: Orange Line
    line: ../kaohsiung-orange.yaml
    tests: headway formula
    figures:
      - {case: Equation 4 headway (s), output: Flow theory.optimum_headway_s, published: 17, expected: 16.2,
         rounded: "Its own inputs give 16.2 s, which is 17 if a least headway is rounded up."}
      - {case: Equation 9 headway (s), output: Four aspects.optimum_headway_s, published: 35,
         note: "The 250 m block length stands in for the sighting distance."}
      - {case: simulated headway (s), published: 150, tests: nothing,
         unpublished: "The alignment and the traction are not printed."}
  - name: Share of the 133 s gap
    tests: the source's arithmetic
    figures:
      - {case: geometry (%), percentage: [10, 133], published: 7, expected: 7.5, rounded: "10/133 is 7.5%, or 7 rounded down."}
      - {case: stops and dwell (%), percentage: [85, 133], published: 66, expected: 63.9, misprint: "85/133 is 63.9%."}
      - {case: vehicle (%), percentage: [20, 133], published: 14, expected: 15.0, misprint: "20/133 is 15.0%."}
      - {case: control system (%), percentage: [18, 133], published: 13, expected: 13.5, rounded: "18/133 is 13.5%, or 13 rounded down."}
