# The paper's Fig. 5.
format: wrsn-study/2
title: Impact of the mean consumption rate
runs: 30
set: {sensors: 100, distribution: grid}
sweep:
  mean_rate_w: [0.05, 0.10, 0.15, 0.20, 0.25, 0.30]
series:
  - gr-gacs
  - inma
  - {label: inma with spill-over, planner: inma, spill_over: true}
  - horizon
