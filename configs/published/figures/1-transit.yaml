# Tables 3 to 5 of "Development and Application of Rail Transit Capacity Models in Taiwan", for `railopt validate`.
format: 1
source: Jong, Lai, Huang and Chiang (2011)
groups:
  - name: Blue Line
    line: ../taipei-blue.yaml
    tests: steps from a printed headway
    rounding: down
    figures:
      - {case: Yongning northbound trains/h, at: Yongning@northbound, output: trains_per_hour, published: 28}
      - {case: Yongning northbound spaces/h, at: Yongning@northbound, output: design_capacity, published: 54208}
      - {case: Yongning northbound passengers/h, at: Yongning@northbound, output: achievable_capacity, published: 46076}
      - {case: Taipei Main northbound trains/h, at: Taipei Main@northbound, output: trains_per_hour, published: 32}
      - {case: Taipei Main northbound spaces/h, at: Taipei Main@northbound, output: design_capacity, published: 61952}
      - {case: Taipei Main northbound passengers/h, at: Taipei Main@northbound, output: achievable_capacity, published: 52659}
      - {case: Zhongxiao Fuxing northbound trains/h, at: Zhongxiao Fuxing@northbound, output: trains_per_hour, published: 27}
      - {case: Zhongxiao Fuxing northbound spaces/h, at: Zhongxiao Fuxing@northbound, output: design_capacity, published: 52272}
      - {case: Zhongxiao Fuxing northbound passengers/h, at: Zhongxiao Fuxing@northbound, output: achievable_capacity, published: 44431}
      - {case: Nangang northbound trains/h, at: Nangang@northbound, output: trains_per_hour, published: 28,
         expected: 29, rounded: &rounded "Exactly 124 s gives 29 trains, but 124.3 s also prints as 124, and gives 28."}
      - {case: Nangang northbound spaces/h, at: Nangang@northbound, output: design_capacity, published: 54208,
         expected: 56144, rounded: *rounded}
      - {case: Nangang northbound passengers/h, at: Nangang@northbound, output: achievable_capacity, published: 46076,
         expected: 47722, rounded: *rounded}
      - {case: Nangang southbound trains/h, at: Nangang@southbound, output: trains_per_hour, published: 28,
         expected: 29, rounded: *rounded}
      - {case: Nangang southbound spaces/h, at: Nangang@southbound, output: design_capacity, published: 54208,
         expected: 56144, rounded: *rounded}
      - {case: Nangang southbound passengers/h, at: Nangang@southbound, output: achievable_capacity, published: 46076,
         expected: 47722, rounded: *rounded}
      - {case: Zhongxiao Fuxing southbound trains/h, at: Zhongxiao Fuxing@southbound, output: trains_per_hour, published: 32}
      - {case: Zhongxiao Fuxing southbound spaces/h, at: Zhongxiao Fuxing@southbound, output: design_capacity, published: 61952}
      - {case: Zhongxiao Fuxing southbound passengers/h, at: Zhongxiao Fuxing@southbound, output: achievable_capacity, published: 52659}
      - {case: Taipei Main southbound trains/h, at: Taipei Main@southbound, output: trains_per_hour, published: 27}
      - {case: Taipei Main southbound spaces/h, at: Taipei Main@southbound, output: design_capacity, published: 52272}
      - {case: Taipei Main southbound passengers/h, at: Taipei Main@southbound, output: achievable_capacity, published: 44431}
      - {case: Yongning southbound trains/h, at: Yongning@southbound, output: trains_per_hour, published: 28}
      - {case: Yongning southbound spaces/h, at: Yongning@southbound, output: design_capacity, published: 54208}
      - {case: Yongning southbound passengers/h, at: Yongning@southbound, output: achievable_capacity, published: 46076}
      - {case: northbound bottleneck trains/h, direction: northbound, output: trains_per_hour, published: 27,
         bottlenecks: [Zhongxiao Fuxing]}
      - {case: southbound bottleneck trains/h, direction: southbound, output: trains_per_hour, published: 27,
         bottlenecks: [Taipei Main]}
      - {case: Zhongxiao Fuxing northbound headway (s), published: 130, tests: nothing,
         unpublished: &inputs "No headway in the table has its trains, track or dwell printed."}
  - name: Brown Line
    line: ../taipei-brown.yaml
    tests: steps from a printed headway
    rounding: down
    figures:
      - {case: Taipei Zoo northbound trains/h, at: Taipei Zoo@northbound, output: trains_per_hour, published: 65}
      - {case: Taipei Zoo northbound spaces/h, at: Taipei Zoo@northbound, output: design_capacity, published: 27976}
      - {case: Taipei Zoo northbound passengers/h, at: Taipei Zoo@northbound, output: achievable_capacity, published: 22380}
      - {case: Zhongxiao Fuxing northbound trains/h, at: Zhongxiao Fuxing@northbound, output: trains_per_hour, published: 40}
      - {case: Zhongxiao Fuxing northbound spaces/h, at: Zhongxiao Fuxing@northbound, output: design_capacity, published: 17216}
      - {case: Zhongxiao Fuxing northbound passengers/h, at: Zhongxiao Fuxing@northbound, output: achievable_capacity, published: 13772}
      - {case: Nangang Exhibition Center northbound trains/h, at: Nangang Exhibition Center@northbound, output: trains_per_hour, published: 40}
      - {case: Nangang Exhibition Center northbound spaces/h, at: Nangang Exhibition Center@northbound, output: design_capacity, published: 17216}
      - {case: Nangang Exhibition Center northbound passengers/h, at: Nangang Exhibition Center@northbound, output: achievable_capacity, published: 13772}
      - {case: Nangang Exhibition Center southbound trains/h, at: Nangang Exhibition Center@southbound, output: trains_per_hour, published: 40}
      - {case: Nangang Exhibition Center southbound spaces/h, at: Nangang Exhibition Center@southbound, output: design_capacity, published: 17216}
      - {case: Nangang Exhibition Center southbound passengers/h, at: Nangang Exhibition Center@southbound, output: achievable_capacity, published: 13772}
      - {case: Zhongxiao Fuxing southbound trains/h, at: Zhongxiao Fuxing@southbound, output: trains_per_hour, published: 40}
      - {case: Zhongxiao Fuxing southbound spaces/h, at: Zhongxiao Fuxing@southbound, output: design_capacity, published: 17216}
      - {case: Zhongxiao Fuxing southbound passengers/h, at: Zhongxiao Fuxing@southbound, output: achievable_capacity, published: 13772}
      - {case: Taipei Zoo southbound trains/h, at: Taipei Zoo@southbound, output: trains_per_hour, published: 40}
      - {case: Taipei Zoo southbound spaces/h, at: Taipei Zoo@southbound, output: design_capacity, published: 17216}
      - {case: Taipei Zoo southbound passengers/h, at: Taipei Zoo@southbound, output: achievable_capacity, published: 13772}
      - {case: northbound bottleneck trains/h, direction: northbound, output: trains_per_hour, published: 40,
         bottlenecks: [Zhongxiao Fuxing, Nangang Exhibition Center]}
      - {case: southbound bottleneck trains/h, direction: southbound, output: trains_per_hour, published: 40,
         bottlenecks: [Nangang Exhibition Center, Zhongxiao Fuxing, Taipei Zoo]}
      - {case: Zhongxiao Fuxing headway (s), published: 90, tests: nothing, unpublished: *inputs}
  - name: Red Line
    line: ../kaohsiung-red.yaml
    tests: steps from a printed headway
    rounding: down
    figures:
      - {case: Siaogang northbound trains/h, at: Siaogang@northbound, output: trains_per_hour, published: 32}
      - {case: Siaogang northbound spaces/h, at: Siaogang@northbound, output: design_capacity, published: 24208}
      - {case: Siaogang northbound passengers/h, at: Siaogang@northbound, output: achievable_capacity, published: 19366}
      - {case: Formosa Boulevard northbound trains/h, at: Formosa Boulevard@northbound, output: trains_per_hour, published: 37}
      - {case: Formosa Boulevard northbound spaces/h, at: Formosa Boulevard@northbound, output: design_capacity, published: 27997,
         expected: 27990, misprint: "37 trains of 756.5 spaces make 27,990."}
      - {case: Formosa Boulevard northbound passengers/h, at: Formosa Boulevard@northbound, output: achievable_capacity, published: 22392}
      - {case: Kaohsiung Station northbound trains/h, at: Kaohsiung Station@northbound, output: trains_per_hour, published: 40}
      - {case: Kaohsiung Station northbound spaces/h, at: Kaohsiung Station@northbound, output: design_capacity, published: 30260}
      - {case: Kaohsiung Station northbound passengers/h, at: Kaohsiung Station@northbound, output: achievable_capacity, published: 24208}
      - {case: Zuoying northbound trains/h, at: Zuoying@northbound, output: trains_per_hour, published: 40}
      - {case: Zuoying northbound spaces/h, at: Zuoying@northbound, output: design_capacity, published: 30260}
      - {case: Zuoying northbound passengers/h, at: Zuoying@northbound, output: achievable_capacity, published: 24208}
      - {case: Ciaotou northbound trains/h, at: Ciaotou@northbound, output: trains_per_hour, published: 16}
      - {case: Ciaotou northbound spaces/h, at: Ciaotou@northbound, output: design_capacity, published: 12104}
      - {case: Ciaotou northbound passengers/h, at: Ciaotou@northbound, output: achievable_capacity, published: 9683}
      - {case: Ciaotou southbound trains/h, at: Ciaotou@southbound, output: trains_per_hour, published: 16}
      - {case: Ciaotou southbound spaces/h, at: Ciaotou@southbound, output: design_capacity, published: 12104}
      - {case: Ciaotou southbound passengers/h, at: Ciaotou@southbound, output: achievable_capacity, published: 9683}
      - {case: Zuoying southbound trains/h, at: Zuoying@southbound, output: trains_per_hour, published: 36}
      - {case: Zuoying southbound spaces/h, at: Zuoying@southbound, output: design_capacity, published: 27234}
      - {case: Zuoying southbound passengers/h, at: Zuoying@southbound, output: achievable_capacity, published: 21787}
      - {case: Kaohsiung Station southbound trains/h, at: Kaohsiung Station@southbound, output: trains_per_hour, published: 41}
      - {case: Kaohsiung Station southbound spaces/h, at: Kaohsiung Station@southbound, output: design_capacity, published: 31016}
      - {case: Kaohsiung Station southbound passengers/h, at: Kaohsiung Station@southbound, output: achievable_capacity, published: 24812,
         rounding: down twice, note: &twice "The table drops the fraction of a space before it multiplies."}
      - {case: Formosa Boulevard southbound trains/h, at: Formosa Boulevard@southbound, output: trains_per_hour, published: 35}
      - {case: Formosa Boulevard southbound spaces/h, at: Formosa Boulevard@southbound, output: design_capacity, published: 26477}
      - {case: Formosa Boulevard southbound passengers/h, at: Formosa Boulevard@southbound, output: achievable_capacity, published: 21181,
         rounding: down twice, note: *twice}
      - {case: Siaogang southbound trains/h, at: Siaogang@southbound, output: trains_per_hour, published: 32}
      - {case: Siaogang southbound spaces/h, at: Siaogang@southbound, output: design_capacity, published: 24208}
      - {case: Siaogang southbound passengers/h, at: Siaogang@southbound, output: achievable_capacity, published: 19366}
      - {case: northbound bottleneck trains/h, direction: northbound, output: trains_per_hour, published: 16,
         bottlenecks: [Ciaotou]}
      - {case: southbound bottleneck trains/h, direction: southbound, output: trains_per_hour, published: 16,
         bottlenecks: [Ciaotou]}
      - {case: Ciaotou headway (s), published: 217, tests: nothing, unpublished: *inputs}
  - name: Red Line with Gangshan South
    line: ../kaohsiung-red-extended.yaml
    tests: steps from a printed headway
    rounding: down
    figures:
      - {case: Gangshan South northbound trains/h, at: Gangshan South@northbound, output: trains_per_hour, published: 25}
      - {case: Gangshan South northbound spaces/h, at: Gangshan South@northbound, output: design_capacity, published: 18913,
         rounding: nearest, note: "Only if the half is rounded up, where the table's other rows drop it."}
      - {case: Gangshan South northbound passengers/h, at: Gangshan South@northbound, output: achievable_capacity, published: 15130}
      - {case: Gangshan South southbound trains/h, at: Gangshan South@southbound, output: trains_per_hour, published: 25}
      - {case: Gangshan South southbound spaces/h, at: Gangshan South@southbound, output: design_capacity, published: 19913,
         expected: 18913, rounding: nearest, misprint: "The northbound row has 18,913 for the same 25 trains."}
      - {case: Gangshan South southbound passengers/h, at: Gangshan South@southbound, output: achievable_capacity, published: 15130}
      - {case: northbound bottleneck trains/h, direction: northbound, output: trains_per_hour, published: 25,
         bottlenecks: [Gangshan South]}
      - {case: southbound bottleneck trains/h, direction: southbound, output: trains_per_hour, published: 25,
         bottlenecks: [Gangshan South]}
