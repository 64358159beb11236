format: wrsn-study/1
title: Two planners and none
runs: 2
set: {duration_s: 4000, mean_rate_w: 1, report_period_s: 200}
sweep: {sensors: [5, 8]}
series: [none, inma, {label: spilling, planner: njnp, spill_over: true}]
reference: [{label: guess, series: inma, at: {sensors: 8}, failure_ratio: 0.3}]
