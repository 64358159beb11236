# Two unlike robots for the built-in network. What a robot leaves out comes from the settings.
chargers:
  - name: large
  - name: small
    battery_j: 40000
    speed_m_s: 2
    depot: [100, 100]
