networks: field.csv
runs: 2
set: {duration_s: 4000, report_period_s: 200}
series: [njnp]
