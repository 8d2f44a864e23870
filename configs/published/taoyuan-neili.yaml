# The case study of Jong, "A Rail Capacity Model for Estimating Hourly Throughputs with Mixed Traffic and Complex Track
# Layouts". Its table prints each pair's signal headway and lost time, but not the inputs behind them.
format: 1
name: Taoyuan to Neili
defaults:
  margin_ratio: 0.35 (fitted) # not printed; the table's margins are this share of signal headway and lost time
classes:                      # not printed; the table's percentages are those of this mix
  - {name: Tze-Chiang, share: 1 (fitted)}
  - {name: Chu-Kuang, share: 2 (fitted)}
  - {name: Commuter, share: 6 (fitted)}
elements:
  - name: Taoyuan-Neili
    kind: mixed_section
    Tze-Chiang then Tze-Chiang.signal_headway: 265.9 s
    Tze-Chiang then Chu-Kuang.signal_headway: 295.6 s
    Tze-Chiang then Commuter.signal_headway: 239.7 s
    Chu-Kuang then Tze-Chiang.signal_headway: 229.1 s
    Chu-Kuang then Chu-Kuang.signal_headway: 318.8 s
    Chu-Kuang then Commuter.signal_headway: 217.9 s
    Commuter then Tze-Chiang.signal_headway: 237.4 s
    Commuter then Chu-Kuang.signal_headway: 282.2 s
    Commuter then Commuter.signal_headway: 226.2 s
    Tze-Chiang then Chu-Kuang.lost_time: 30.0 s
    Tze-Chiang then Commuter.lost_time: 7.5 s
    Chu-Kuang then Tze-Chiang.lost_time: 30.0 s
    Chu-Kuang then Commuter.lost_time: 22.5 s
    Commuter then Tze-Chiang.lost_time: 7.5 s
    Commuter then Chu-Kuang.lost_time: 22.5 s
