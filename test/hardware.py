"""Generated layouts for the presets. Tests and tuning use these, and never the example layouts."""

import numpy as np

from wrsn_charger import Network
from wrsn_charger.files.settings import preset_values
from wrsn_charger.model.defaults import settings_of, usual_defaults


def preset(name, **changes):
    stated = preset_values(name)
    return settings_of(stated, usual_defaults(stated)).updated(changes)


def layout(name, count, seed, **columns):
    """Sensors from nearly due to full, so that a short run has work to do."""
    rng = np.random.default_rng(seed)
    settings = preset(name)
    if name == "pad-rover":
        xy_m, rate_w = rng.uniform((60, -170), (540, 190), (count, 2)), rng.lognormal(np.log(1e-3), 0.7, count)
    elif name == "drone":
        xy_m = np.column_stack([rng.uniform(30, 900, count), rng.choice([-8, 8], count)])
        rate_w = rng.lognormal(np.log(2.2e-4), 0.5, count)
    else:
        racks_m = np.column_stack([rng.uniform(3, 38, count), rng.choice([3, 8, 13, 18, 23], count)])
        xy_m = racks_m[np.arange(count) // 4] + np.outer(rng.uniform(-0.7, 0.7, count), (1, 0))
        rate_w = np.minimum(rng.lognormal(np.log(1.9e-5), 0.5, count), 6e-5)
    least = 0.7 if name == "beam-robot" else 0.35
    return Network.of(xy_m, rate_w, rng.uniform(least, 1, count) * settings.capacity_j, depot_m=(0, 0), **columns)
