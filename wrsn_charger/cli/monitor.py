"""A terminal view of a running system."""

from __future__ import annotations

import contextlib
import shutil
import sys
import time

import numpy as np

from wrsn_charger.cli.printing import plain, table
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import RunError
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ros.observer import Watcher, joined

_PATIENCE_S = 15.0
_MOST_ROWS = 8
_WIDTH = 80  # a redrawn view cuts what a narrow terminal does not hold
_MOST_DEAD = 40  # a few lines, which leave the rest of the view on the screen


def watch(namespace: str, *, once: bool) -> None:
    redraw, started_s = sys.stdout.isatty() and not once, time.monotonic()
    with joined("monitor", namespace, Watcher) as watcher, contextlib.suppress(KeyboardInterrupt):
        while True:
            watcher.spin(1.5 if once else 0.5 if redraw else 5.0)
            estimate = watcher.estimate()
            if estimate is None and once:
                if time.monotonic() - started_s > _PATIENCE_S:
                    raise RunError("no base station is heard: check --domain, --namespace and --peers")
                continue
            lines = ["Waiting for a base station; check --domain, --namespace and --peers."]
            if estimate is not None:
                lines = view(estimate, watcher.age_s(), watcher.problems())
            if redraw:
                width, height = shutil.get_terminal_size()
                print("\x1b[H" + "\x1b[K\n".join(line[:width] for line in lines[: height - 1]) + "\x1b[J", flush=True)
            else:
                print("\n".join(lines) + "\n", flush=True)
            if once:
                return


def _dead_lines(estimate: Estimate) -> list[str]:
    """Names the dead: every critical one, then as many of the others as fit, the weightiest first."""
    network = estimate.network
    dead = np.flatnonzero(estimate.health == Health.PREDICTED_DEAD.value)
    dead = dead[np.lexsort((-network.weight[dead], ~network.critical[dead]))]
    shown = dead[: max(_MOST_DEAD, int(network.critical[dead].sum()))]
    names = [plain(network.ids[j]) + (" (critical)" if network.critical[j] else "") for j in shown]
    if len(shown) < len(dead):
        names.append(f"and {len(dead) - len(shown)} more")
    lines: list[str] = []
    for name in names:
        if lines and len(f"{lines[-1]}, {name},") <= _WIDTH:
            lines[-1] += f", {name}"
        elif lines:
            lines[-1] += ","
            lines.append(f"  {name}")
        else:
            lines.append(f"! dead: {name}")
    return lines


def view(estimate: Estimate, age_s: float, problems: list[str]) -> list[str]:
    """A few lines however large the network: the counts, the dead, the trouble, and who is nearest to death."""
    network, counts = estimate.network, np.bincount(estimate.health, minlength=len(Health))
    tally = ", ".join(f"{counts[h]} {h.name.lower().replace('_', ' ')}" for h in Health if counts[h])
    stale = f"  (nothing heard for {age_s:.0f} s)" if age_s > 5 else ""
    if vague := (estimate.alive & ~estimate.rate_known).sum():
        tally += f"; rate not yet known for {vague}"
    elapsed = duration_text(max(estimate.time_s - estimate.started_s, 0.0))
    lines = [f"{elapsed} into the mission: {len(network)} sensors, {tally}{stale}"]
    lines += _dead_lines(estimate)
    lines += [plain(f"! {problem}") for problem in problems[:_MOST_ROWS]]
    chargers = [
        (
            s.name,
            s.phase.value,
            f"{s.state.battery_j / s.state.spec.battery_j:.0%}",
            *(fixed_text(c, 1) for c in s.state.at_m),
            s.fault or "-",
        )
        for s in sorted(estimate.chargers, key=lambda status: not status.fault)
    ]
    lines += ["", *table(("charger", "phase", "battery", "x_m", "y_m", "fault"), chargers[:_MOST_ROWS]).splitlines()]
    lines += [f"and {len(chargers) - _MOST_ROWS} more"] if len(chargers) > _MOST_ROWS else []
    life_s = (network.energy_j - network.minimum_j) / np.maximum(network.rate_w, 1e-30)
    using = np.flatnonzero(estimate.alive & ((network.rate_w > 1e-9) | ~estimate.rate_known))
    sensors = [
        (
            network.ids[j],
            f"{network.energy_j[j]:.5g}",
            f"{network.rate_w[j]:.3g}" if estimate.rate_known[j] else "not yet known",
            duration_text(life_s[j]) if estimate.rate_known[j] else "-",
            Health(estimate.health[j]).name.lower(),
        )
        for j in using[np.argsort(life_s[using])[:_MOST_ROWS]]
    ]
    return [*lines, "", *table(("sensor", "energy_j", "rate_w", "uncharged_life", "health"), sensors).splitlines()]
