# The estimates of "A Comparison on the Headway Estimates of Kaohsiung Orange Line", for `railopt validate`.
format: 1
source: Lee
groups:
  - name: Orange Line
    line: ../kaohsiung-orange.yaml
    figures:
      - {case: Equation 4 headway (s), output: Flow theory.optimum_headway_s, published: 17, expected: 16.2,
         misprint: "Its own inputs give 16.2 s, which reaches 17 only by rounding up."}
      - {case: Equation 9 headway (s), output: Four aspects.optimum_headway_s, published: 35,
         note: "The 250 m block length stands in for the sighting distance."}
      - {case: simulated headway (s), published: 150, unpublished: "The alignment and the traction are not printed."}
  - name: Share of the 133 s gap
    figures:
      - {case: geometry (%), percentage: [10, 133], published: 7, expected: 7.5, misprint: "10/133 is 7.5%."}
      - {case: stops and dwell (%), percentage: [85, 133], published: 66, expected: 63.9, misprint: "85/133 is 63.9%."}
      - {case: vehicle (%), percentage: [20, 133], published: 14, expected: 15.0, misprint: "20/133 is 15.0%."}
      - {case: control system (%), percentage: [18, 133], published: 13, expected: 13.5, misprint: "18/133 is 13.5%."}
