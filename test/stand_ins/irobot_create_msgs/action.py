from wrsn_charger import action

# Their goals are empty, so any type will do.
Dock = Undock = action.TestUndock
