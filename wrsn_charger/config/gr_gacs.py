"""What the genetic search can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import ParameterGroup, parameter


@dataclass(frozen=True, kw_only=True)
class GrGacsParameters(ParameterGroup):
    """The planner gr-gacs."""

    population: int = parameter(100, "Individuals in a generation", 2, 100000)
    generations: int = parameter(500, "Most generations", 0, 1e7)
    stall_generations: int = parameter(200, "Stop after this many generations without gain", 1, 1e7)
    crossover_rate: float = parameter(0.9, "Probability of crossover, the paper's r_c", 0, 1)
    mutation_rate: float | None = parameter(None, "The paper's r_m; unset: 1 / number of locations", 1e-12, 1)
    crossover_index: float = parameter(2.0, "Distribution index of ESBX, the paper's h", 0, 1000)
    mutation_index: float = parameter(20.0, "Distribution index of polynomial mutation", 0, 1000)
