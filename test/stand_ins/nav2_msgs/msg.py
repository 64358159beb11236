from wrsn_charger import msg

CostmapFilterInfo = msg.TestFilterInfo
SpeedLimit = msg.TestSpeedLimit
