# An example for robot.launch.py; docs/guides/deployment.md goes through it. Every figure here is made up: measure yours.
# Paths count from this file's folder.
/**:
  ros__parameters:
    network: layout.csv      # where the sensors are, in the map frame
    site: site.geojson       # or a Nav2 map's YAML
    depot: "0,0"
    clearance_m: 0.6         # the robot's radius, plus its localisation error

    alpha: 0.9               # from wrsn-charger calibrate
    beta_m: 0.45
    capacity_j: 2000
    minimum_j: 100
    # discharge_curve: li-ion  # for readings in volts
    # empty_v: 3.3
    report_period_s: 60
    report_noise_j: 10

    battery_j: 700000
    reserve_j: 100000
    speed_m_s: 0.3
    move_w: 25
    idle_w: 12
    transmit_w: 20
    recharge_w: 90

charger_controller:
  ros__parameters:
    motion: nav2             # or cmd_vel, create3
    pose_source: tf          # or pose, pose_with_covariance, odom
    # dock_yaw_deg: 180      # the heading of the docked robot; or dock_id, for one in Nav2's database

gateway:
  ros__parameters:
    input: /dev/ttyUSB0      # or a file, or a broker such as mqtt://localhost:1883; see docs/guides/motes.md
    unit: percent            # of values that do not name theirs
    # mqtt_credentials_file: mqtt_login
