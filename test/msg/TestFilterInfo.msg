# For tests only: the fields of Nav2's CostmapFilterInfo.
uint8 type
string filter_mask_topic
float32 base
float32 multiplier
