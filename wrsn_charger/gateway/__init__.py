"""Readings of real motes, from the lines that their gateway prints or from an MQTT broker."""
