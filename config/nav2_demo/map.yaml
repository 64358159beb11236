# An invented hall of 10 by 7 m, with two shelves and a pillar.
image: map.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
