"""RViz's configuration, opened on the field of a system."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.world import SensorParameters, SiteParameters
from wrsn_charger.files.scenarios import Sources

_VIEW_PIXELS = (800, 650)  # what the panels leave of the window, less a margin
_LEAST_WIDTH_M = 5.0  # a lone sensor still gets its surroundings


def fitted_config(template: Path, values: Mapping[str, Any]) -> str:
    """The template with its view on the layout and the site. `values` are the visualizer's parameters."""

    def among(group: Any) -> Any:
        return group(**{name: own.parse(values[name]) for name, own in declared(group).items() if name in values})

    sources = Sources.among(values)
    network = sources.read_network(among(SensorParameters))
    site = sources.read_site(network, among(SiteParameters), notices=[])
    places_m = np.vstack([network.xy_m, network.depot_m, *(np.reshape(shape.bounds, (2, 2)) for shape in site.shapes)])
    x_m, y_m = ((places_m.min(axis=0) + places_m.max(axis=0)) / 2).tolist()
    pixels_per_m = float((_VIEW_PIXELS / np.maximum(np.ptp(places_m, axis=0), _LEAST_WIDTH_M)).min())
    config = yaml.safe_load(template.read_text())
    manager = config["Visualization Manager"]
    manager["Views"]["Current"] |= {"Scale": pixels_per_m, "X": x_m, "Y": y_m}
    if "frame_id" in values:
        manager["Global Options"]["Fixed Frame"] = values["frame_id"]
    return yaml.safe_dump(config, sort_keys=False)
