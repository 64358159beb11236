"""How far it is, and which way: on the open plane, round obstacles, or along lanes."""
