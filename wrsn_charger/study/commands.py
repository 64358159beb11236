"""The shell command that repeats one run of a study."""

from __future__ import annotations

import shlex

from wrsn_charger.config.presets import PAPER
from wrsn_charger.config.settings import PAPER_VALUES
from wrsn_charger.study.design import GENERATOR, NETWORK, OF_THE_STUDY, Design, Key
from wrsn_charger.study.version_1 import in_todays_terms

_FLAGS = {"mean_rate_w": "mean-rate", "side_m": "side"}


def repeating(design: Design, key: Key) -> str:
    """Empty for network files whose places an earlier version did not keep."""
    values, sources = in_todays_terms(design.parameters(key)), design.sources
    if design.network_digests and NETWORK not in sources:
        return ""
    generating = ""
    if design.network_digests:
        words = [sources[NETWORK][values[NETWORK]], *([f"--depot={sources['depot']}"] if "depot" in sources else [])]
    else:
        # As JSON, which keeps the depot.
        options = [f"--{_FLAGS.get(name, name)}={values[name]}" for name in GENERATOR if name in values]
        words = [f"network-{values['network_seed']}.json"]
        command = ["wrsn-charger", "generate", *options, f"--seed={values['network_seed']}", "--json"]
        generating = f"{shlex.join(command)} > {words[0]} && "
    words += [f"--site={path}" for path in sources.get("site", ())]
    words += [f"--fleet={sources['fleet']}"] if "fleet" in sources else []
    words.append(f"--preset={PAPER}")  # its values never change, so only the others need be named
    for name, value in values.items():
        if name not in OF_THE_STUDY and (name not in PAPER_VALUES or value != PAPER_VALUES[name]):
            words.append(f"--set={name}={value}")
    words += [f"--actual={name}={value}" for name, value in design.actual.items()]
    return generating + shlex.join(["wrsn-charger", "simulate", *words])
