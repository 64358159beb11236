from wrsn_charger import msg

DockStatus = msg.TestDockStatus
