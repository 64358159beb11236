"""The controller's logic: observations in, commands out, no I/O."""
