# A TurtleBot 4, or a Create 3 under Nav2. docs/guides/robots.md has the command and the sources.
# Copy it with your layout: paths count from this file's folder.
/**:
  ros__parameters:
    # Yours to replace or measure: these are made up.
    network: layout.csv
    site: site.geojson
    depot: "0,0"
    alpha: 0.9
    beta_m: 0.45
    capacity_j: 2000
    minimum_j: 100
    report_noise_j: 10
    battery_j: 90000
    reserve_j: 20000
    move_w: 8
    idle_w: 12
    transmit_w: 10
    recharge_w: 12

    speed_m_s: 0.22          # its Nav2 allows 0.26
    clearance_m: 0.45        # Nav2's radius of 0.175, and its goal tolerance
    battery_timeout_s: 25    # the simulator's battery can come as rarely as every 10 s

charger_controller:
  ros__parameters:
    # has_emergency_stop: false  # it has none: say so here, or publish emergency_stop from a button
    motion: create3
    dock_yaw_deg: 180        # yours to replace: its heading in the dock, which it faces
    arrival_m: 0.35          # Nav2 stops within 0.25 m
