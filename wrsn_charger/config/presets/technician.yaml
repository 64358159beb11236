# A person with a van swaps the batteries of 60 LoRaWAN nodes with 2,600 mAh cells, on weekdays, for a year.
duration_s: 360d
transmitter: swap
swap_s: 15min
work_hours: "08:00-16:00"
work_days: mon-fri
capacity_j: 33700
# 36 km/h on country roads, which are about a third longer than the straight line.
speed_m_s: 10
detour_factor: 1.3
# Neither the van nor its box of batteries runs out in a shift.
battery_j: 1.0e+12
move_w: 0
return_factor: 1
report_period_s: 6h
report_loss: 0.1
comfort_fraction: 0.05
