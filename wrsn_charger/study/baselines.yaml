# Every baseline with its tuned knob, in the paper's world.
format: wrsn-study/2
title: The baselines
runs: 10
set: {distribution: uniform}
sweep:
  sensors: [50, 100, 200]
series:
  - horizon
  - gr-gacs
  - inma
  - {label: inma with spill-over, planner: inma, spill_over: true}
  - {label: njnp with spill-over, planner: njnp, spill_over: true}
  - edf
  - fcfs
  - partial
  - periodic
  - none
