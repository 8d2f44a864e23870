# Table 3 of "Through Station Capacity Calculation Models for Through Operation between Urban Rail Transit and Suburban
# Railway", for `railopt validate`.
format: 1
source: Li, Du, Shi, Zeng and Li
groups:
  - name: Sengakuji 1:0:1
    line: ../../sengakuji.yaml
    tests: headway formula
    set: {Sengakuji.dispatch: "1:0:1"}
    rounding: down
    figures:
      - {case: cycle (s), output: Sengakuji.cycle_s, published: 281, note: "Only if the paper rounds it down."}
      - {case: trains/h, output: trains_per_hour, published: 25}
  - name: Sengakuji 3:1:1
    line: ../../sengakuji.yaml
    tests: headway formula
    rounding: down
    figures:
      - {case: cycle (s), output: Sengakuji.cycle_s, published: 755, expected: 761,
         unpublished: "The braking factor is not printed. With the fitted 0.5 this cycle is 0.9% longer."}
      - {case: trains/h, output: trains_per_hour, published: 23, note: "Any cycle from 751 s to 782 s gives 23 trains."}
