# For tests only: the field of the Create 3's DockStatus that is read.
bool is_docked
