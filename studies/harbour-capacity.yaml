# Where is the bottleneck today? The same answer as `railopt capacity`, with a report.
format: 1
study: capacity
line: ../configs/harbour.yaml
