# A TurtleBot3 Burger on Jazzy, under turtlebot3_navigation2. docs/guides/robots.md has the command and the sources.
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
    battery_j: 55000
    reserve_j: 15000         # the gauge reads voltage, which sags under load
    move_w: 10
    idle_w: 7
    transmit_w: 10
    recharge_w: 15

    speed_m_s: 0.18          # it can do 0.22
    clearance_m: 0.35        # Nav2's radius of 0.1, and its goal tolerance

charger_controller:
  ros__parameters:
    # has_emergency_stop: false  # it has none: say so here, or publish emergency_stop from a button
    motion: nav2
    pose_source: tf
    base_frame: base_link
    battery_full_scale: 100  # a full battery reports 116.7
    arrival_m: 0.35          # Nav2 stops within 0.25 m
    arrival_deg: 20          # and 0.25 rad
