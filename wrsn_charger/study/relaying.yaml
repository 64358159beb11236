# How long all targets stay covered. The chargers' figures are those of multi_agent_rl_wrsn.
format: wrsn-study/2
title: Lifetime of relaying networks
runs: 10
set:
  objective: lifetime
  duration_s: 7d
  distribution: uniform
  sensors: 110
  targets: 60
  alpha: 4500
  range_m: 27
  move_w: 5
  reserve_j: 540
sweep:
  chargers: [1, 2, 3]
series:
  - horizon
  - {label: inma with spill-over, planner: inma, spill_over: true}
  - {label: njnp with spill-over, planner: njnp, spill_over: true}
  - edf
  - fcfs
  - partial
  - periodic
  - none
