"""Every component's parameters under one flat set of names, with those of plug-ins where they are given."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from wrsn_charger.config import plugins
from wrsn_charger.config.declaration import Parameter, ParameterGroup, declared, parameter
from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.config.gr_gacs import GrGacsParameters
from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.config.planning import BaselineParameters, PlanningParameters
from wrsn_charger.config.world import (
    Assumptions,
    BuiltInTransmitters,
    ChargerParameters,
    DelayParameters,
    DutyParameters,
    PriceParameters,
    RadioParameters,
    ReportParameters,
    RunParameters,
    SensorParameters,
    SiteParameters,
)
from wrsn_charger.errors import InputError, suggestion


@dataclass(frozen=True, kw_only=True)
class Settings(
    PriceParameters,
    MissionParameters,
    BaselineParameters,
    HorizonParameters,
    GrGacsParameters,
    PlanningParameters,
    DutyParameters,
    EstimationParameters,
    DelayParameters,
    ReportParameters,
    ChargerParameters,
    SiteParameters,
    RadioParameters,
    Assumptions,
    SensorParameters,
    BuiltInTransmitters,
    RunParameters,
):
    """All parameters of a mission. The defaults give the paper's world.

    A plug-in's parameter becomes a field like the others, of a subclass that is made for the purpose.
    """

    def __new__(cls, **values: object) -> Settings:
        added = [parameter_named(name) for name in values if name not in declared(cls)]
        return super().__new__(_with_fields(cls, added) if added else cls)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle cannot find a made subclass by its name.
        return _rebuilt, (tuple(added_parameters(type(self)).values()), vars(self))

    def updated(self, values: Mapping[str, object]) -> Settings:
        """Return a copy with `values` applied. Text is converted, and unknown names are errors."""
        changes: dict[str, Any] = {str(name): value for name, value in values.items()}
        return dataclasses.replace(self, **changes)

    def including(self, parameters: Iterable[Parameter]) -> Settings:
        """Return a copy that has these parameters of a plug-in: checked if they were given, else at their defaults."""
        return _with_fields(type(self), parameters)(**vars(self))


PARAMETERS = declared(Settings)
"""The built-in parameters."""
PAPER_VALUES = vars(Settings())
"""Their values in the paper's world. Stored runs and studies rest on these, so they never change."""


def parameter_named(name: str, built_in: Mapping[str, Parameter] = PARAMETERS) -> Parameter:
    """A built-in parameter, or a plug-in's."""
    if name in built_in:
        return built_in[name]
    known = plugin_parameters()
    if name not in known:
        raise InputError(f"unknown parameter {name!r}{suggestion(name, [*built_in, *known])}")
    return known[name]


def added_parameters(group: type[ParameterGroup]) -> dict[str, Parameter]:
    """What a plug-in's group declares beyond the built-in parameters."""
    added = {name: own for name, own in declared(group).items() if own != PARAMETERS.get(name)}
    refuse_taken_names(added, dir(Settings))
    return added


def refuse_taken_names(added: Iterable[str], taken: Collection[str]) -> None:
    for name in added:
        if name in taken:
            raise InputError(f"a plug-in declares the parameter {name!r}, and that name is taken: give it a prefix")


def plugin_parameters() -> dict[str, Parameter]:
    """The parameters of every plug-in that is installed, or whose class this process has defined.

    Where two share a name, this takes what either would. The one that runs checks the value again.
    """
    plugins.import_all()
    found: dict[str, Parameter] = {}
    for group in _groups(ParameterGroup):
        # A faulty declaration gets its error when its plug-in is chosen.
        with contextlib.suppress(InputError):
            for name, own in added_parameters(group).items():
                found[name] = _either(found.get(name, own), own)
    return found


def _groups(base: type[ParameterGroup]) -> Iterator[type[ParameterGroup]]:
    for group in base.__subclasses__():
        if not issubclass(group, Settings):
            yield group
            yield from _groups(group)


def _either(first: Parameter, second: Parameter) -> Parameter:
    kinds = {first.kind, second.kind}
    kind = first.kind if len(kinds) == 1 else float if kinds == {int, float} else str
    choices = dict.fromkeys(first.choices + second.choices) if first.choices and second.choices else ()
    return dataclasses.replace(
        first,
        kind=kind,
        default=None if second.default is None and kind is not str else first.default,
        low=min(first.low, second.low),
        high=max(first.high, second.high),
        choices=tuple(choices),
    )


def _with_fields(base: type[Settings], parameters: Iterable[Parameter]) -> type[Settings]:
    added = added_parameters(base) | {own.name: own for own in parameters}
    return _subclass(tuple(added[name] for name in sorted(added))) if added else Settings


@cache
def _subclass(added: tuple[Parameter, ...]) -> type[Settings]:
    fields = [(p.name, p.kind, parameter(p.default, p.description, p.low, p.high, p.choices)) for p in added]
    return dataclasses.make_dataclass("Settings", fields, bases=(Settings,), frozen=True, kw_only=True)


def _rebuilt(added: tuple[Parameter, ...], values: dict[str, Any]) -> Settings:
    return _with_fields(Settings, added)(**values)
