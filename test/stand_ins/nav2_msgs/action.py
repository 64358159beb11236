from wrsn_charger import action

BackUp = DriveOnHeading = action.TestCreep
DockRobot = action.TestDock
NavigateToPose = action.TestNavigate
UndockRobot = action.TestUndock
