"""When the sensors of a run were down. Pages, figures and scores all read it from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from wrsn_charger.model.ledger import Spell
from wrsn_charger.simulation.record import Record

_ROUNDING_S = 1e-3  # of a sum of spells


class Downtime(NamedTuple):
    """One sensor's spells, in order."""

    spells: Sequence[Spell]
    untold_s: tuple[float, float] | None
    """Between these times it was down in spells that the record lacks: an old one, or one that was full."""


def downtimes(run: Record) -> list[Downtime]:
    return [_downtime(run, j) for j in range(len(run.death_s))]


def _downtime(run: Record, j: int) -> Downtime:
    end_s, death_s = run.scenario.settings.duration_s, float(run.death_s[j])
    ended = run.spells[j] if run.spells else ()
    last = [Spell(death_s, math.inf)] if math.isfinite(death_s) else []
    told_s = math.fsum(min(spell.to_s, end_s) - spell.from_s for spell in (*ended, *last))
    first_s = float(run.first_death_s[j])
    if not ended and first_s < death_s:
        # Of the first spell, only the first instant is known.
        ended = (Spell(first_s, math.nextafter(first_s, math.inf)),)
    elif not ended or run.down_s[j] - told_s < _ROUNDING_S:
        return Downtime([*ended, *last], None)
    return Downtime([*ended, *last], (ended[-1].to_s, death_s))
