# The paper's Fig. 4. It states no rates or initial energies, so those are the generator's.
format: wrsn-study/2
title: Impact of the number of sensors
runs: 30
sweep:
  sensors: [25, 50, 75, 100, 125, 150, 175, 200]
  distribution: [grid, normal]
series:
  - gr-gacs
  - inma
  - {label: inma with spill-over, planner: inma, spill_over: true}
  - horizon
# Stated in the paper's section VI-B. They are only drawn: nothing is fitted to them.
reference:
  - {label: paper, series: gr-gacs, at: {sensors: 200, distribution: grid}, failure_ratio: 0.5763}
  - {label: paper, series: gr-gacs, at: {sensors: 200, distribution: normal}, failure_ratio: 0.3895}
  - {label: paper, series: inma, at: {sensors: 200, distribution: grid}, failure_ratio: 0.7268}
  - {label: paper, series: inma, at: {sensors: 200, distribution: normal}, failure_ratio: 0.5901}
