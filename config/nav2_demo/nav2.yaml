# Nav2 for nav2_demo.launch.py, and a file to copy from. What wrsn_charger needs is marked NEEDED.
# Parameters that are not named keep Nav2's defaults.
bt_navigator:
  ros__parameters:
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    default_server_timeout: 500     # ms; with the default of 20, a busy computer drops goals

planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased:
      plugin: nav2_navfn_planner::NavfnPlanner
      tolerance: 0.1                # NEEDED: this and xy_goal_tolerance together stay within arrival_m

controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
    goal_checker_plugins: [goal_checker]
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.15
      yaw_goal_tolerance: 0.25      # NEEDED: within arrival_deg
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      lookahead_dist: 0.4
      use_cost_regulated_linear_velocity_scaling: false

behavior_server:
  ros__parameters:
    # NEEDED: backup and drive_on_heading leave a dock that the docking server does not know the robot to be in.
    behavior_plugins: [spin, backup, drive_on_heading, wait]
    spin:
      plugin: nav2_behaviors::Spin
    backup:
      plugin: nav2_behaviors::BackUp
    drive_on_heading:
      plugin: nav2_behaviors::DriveOnHeading
    wait:
      plugin: nav2_behaviors::Wait

docking_server:
  ros__parameters:
    controller_frequency: 20.0
    undock_angular_tolerance: 0.1
    dock_plugins: [contacts]
    contacts:
      plugin: opennav_docking::SimpleChargingDock
      staging_x_offset: -0.7        # NEEDED: as long as dock_approach_m
      use_battery_status: false     # a real dock wants true, and use_external_detection_pose
    controller:
      v_linear_min: 0.15
      v_linear_max: 0.15

global_costmap:
  global_costmap:
    ros__parameters:
      update_frequency: 1.0
      global_frame: map
      robot_radius: 0.2
      resolution: 0.05
      track_unknown_space: true
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /scan, data_type: LaserScan, clearing: true, max_obstacle_height: 2.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.55
      # NEEDED: the site and the drawn keep-outs. A filter of your own can stay beside this one.
      filters: [wrsn_keepout]
      wrsn_keepout:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /wrsn_keepout_info

local_costmap:
  local_costmap:
    ros__parameters:
      update_frequency: 5.0
      publish_frequency: 2.0
      global_frame: odom
      robot_radius: 0.2
      rolling_window: true
      width: 3
      height: 3
      resolution: 0.05
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer:
        plugin: nav2_costmap_2d::StaticLayer
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /scan, data_type: LaserScan, clearing: true, max_obstacle_height: 2.0}
      inflation_layer:
        plugin: nav2_costmap_2d::InflationLayer
        inflation_radius: 0.55
      # NEEDED: here too, or a recovery could back into a keep-out.
      filters: [wrsn_keepout]
      wrsn_keepout:
        plugin: nav2_costmap_2d::KeepoutFilter
        filter_info_topic: /wrsn_keepout_info

loopback_simulator:
  ros__parameters:
    base_frame_id: base_link
    scan_frame_id: base_link
    publish_clock: false
    update_duration: 0.04
    scan_publish_dur: 0.5
