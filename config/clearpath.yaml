# A Clearpath Jackal on Jazzy, under clearpath_nav2_demos. Copy it with your layout: paths count from this file's folder.
# Launch it with the arguments in docs/guides/robots.md, or it hears no battery, pose or emergency stop.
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
    battery_j: 800000
    reserve_j: 160000        # the gauge reads voltage, which sags under load
    move_w: 80
    idle_w: 35
    transmit_w: 20
    recharge_w: 80
    speed_m_s: 0.5

    clearance_m: 0.65        # 0.33 to the corner of Nav2's footprint, and its goal tolerance

charger_controller:
  ros__parameters:
    motion: nav2
    pose_source: tf
    base_frame: base_link
    battery_full_scale: 1
    arrival_m: 0.4           # Nav2 stops within 0.3 m
    arrival_deg: 22          # and 0.3 rad
