chargers:
  - {name: large, transmit_w: 20, idle_w: 1, recharge_w: 300, reserve_j: 5000}
  - {name: small, battery_j: 40000, speed_m_s: 2, depot: [105.812, 21.016]}
