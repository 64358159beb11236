from wrsn_charger import action

BackUp = DriveOnHeading = action.TestCreep
DockRobot = action.TestDock
FollowPath = action.TestFollow
NavigateToPose = action.TestNavigate
UndockRobot = action.TestUndock
