# Internal to the simulation: once it has heard these messages, the base station is to publish its state.

uint64 turn
float64 time_s      # [s]
string[] senders
uint64[] sequences  # The last message of each sender
