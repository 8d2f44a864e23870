# The case study of "A Rail Capacity Model for Estimating Hourly Throughputs with Mixed Traffic and Complex Track
# Layouts", for `railopt validate`.
format: 1
source: Jong (2009)
groups:
  - name: Taoyuan to Neili
    line: ../taoyuan-neili.yaml
    tests: steps from a printed headway
    figures:
      - {case: Tze-Chiang then Tze-Chiang margin (s), pair: [Tze-Chiang, Tze-Chiang], output: margin_s, published: 93.1}
      - {case: Tze-Chiang then Chu-Kuang margin (s), pair: [Tze-Chiang, Chu-Kuang], output: margin_s, published: 114.0}
      - {case: Tze-Chiang then Commuter margin (s), pair: [Tze-Chiang, Commuter], output: margin_s, published: 86.5}
      - {case: Chu-Kuang then Tze-Chiang margin (s), pair: [Chu-Kuang, Tze-Chiang], output: margin_s, published: 90.7}
      - {case: Chu-Kuang then Chu-Kuang margin (s), pair: [Chu-Kuang, Chu-Kuang], output: margin_s, published: 111.6}
      - {case: Chu-Kuang then Commuter margin (s), pair: [Chu-Kuang, Commuter], output: margin_s, published: 84.1}
      - {case: Commuter then Tze-Chiang margin (s), pair: [Commuter, Tze-Chiang], output: margin_s, published: 85.7}
      - {case: Commuter then Chu-Kuang margin (s), pair: [Commuter, Chu-Kuang], output: margin_s, published: 106.6}
      - {case: Commuter then Commuter margin (s), pair: [Commuter, Commuter], output: margin_s, published: 79.2}
      - {case: Tze-Chiang then Tze-Chiang headway (s), pair: [Tze-Chiang, Tze-Chiang], output: headway_s, published: 359.0}
      - {case: Tze-Chiang then Chu-Kuang headway (s), pair: [Tze-Chiang, Chu-Kuang], output: headway_s, published: 439.6}
      - {case: Tze-Chiang then Commuter headway (s), pair: [Tze-Chiang, Commuter], output: headway_s, published: 333.7}
      - {case: Chu-Kuang then Tze-Chiang headway (s), pair: [Chu-Kuang, Tze-Chiang], output: headway_s, published: 349.8}
      - {case: Chu-Kuang then Chu-Kuang headway (s), pair: [Chu-Kuang, Chu-Kuang], output: headway_s, published: 430.4}
      - {case: Chu-Kuang then Commuter headway (s), pair: [Chu-Kuang, Commuter], output: headway_s, published: 324.5}
      - {case: Commuter then Tze-Chiang headway (s), pair: [Commuter, Tze-Chiang], output: headway_s, published: 330.6}
      - {case: Commuter then Chu-Kuang headway (s), pair: [Commuter, Chu-Kuang], output: headway_s, published: 411.3}
      - {case: Commuter then Commuter headway (s), pair: [Commuter, Commuter], output: headway_s, published: 305.4}
      - {case: Tze-Chiang then Tze-Chiang share, pair: [Tze-Chiang, Tze-Chiang], output: share, published: 0.012}
      - {case: Tze-Chiang then Chu-Kuang share, pair: [Tze-Chiang, Chu-Kuang], output: share, published: 0.025}
      - {case: Tze-Chiang then Commuter share, pair: [Tze-Chiang, Commuter], output: share, published: 0.074}
      - {case: Chu-Kuang then Tze-Chiang share, pair: [Chu-Kuang, Tze-Chiang], output: share, published: 0.025}
      - {case: Chu-Kuang then Chu-Kuang share, pair: [Chu-Kuang, Chu-Kuang], output: share, published: 0.049}
      - {case: Chu-Kuang then Commuter share, pair: [Chu-Kuang, Commuter], output: share, published: 0.148}
      - {case: Commuter then Tze-Chiang share, pair: [Commuter, Tze-Chiang], output: share, published: 0.074}
      - {case: Commuter then Chu-Kuang share, pair: [Commuter, Chu-Kuang], output: share, published: 0.148}
      - {case: Commuter then Commuter share, pair: [Commuter, Commuter], output: share, published: 0.444}
      - {case: mean headway (s), output: headway_s, published: 338.8,
         expected: 339.1, rounded: "The slide's rounded shares, which sum to 0.999, give 338.8 s."}
      - {case: trains/h, output: trains_per_hour, published: 10.62}
      - {case: Commuter then Commuter signal headway (s), published: 226.2, tests: nothing,
         unpublished: "No pair's signal headway has its trains, blocks or equations printed."}
