# As cf62083 read it: with no format, in the paper's defaults, and with a parameter that is gone.
networks: field.csv
runs: 2
set: {transmitter: pad, point_w: 20, battery_j: 30000, move_w: 30, duration_s: 4000, report_period_s: 200}
series: [{planner: edf, edf_request_fraction: 0.25}, fcfs, horizon]
