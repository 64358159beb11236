"""How a component declares its parameters. The command line, ROS, studies and the manual all read these."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from wrsn_charger.durations import is_duration, parse_duration_s
from wrsn_charger.errors import InputError

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_KINDS = {"str": str, "bool": bool, "int": int, "float": float, "int | None": int, "float | None": float}
_NAME = re.compile(r"[a-z][a-z0-9_]*")

Group = TypeVar("Group", bound="ParameterGroup")


@dataclass(frozen=True)
class Parameter:
    """One parameter's type, range and meaning. With the default None, it may be unset."""

    name: str
    kind: type
    default: Any
    description: str
    low: float = 0.0
    high: float = 1e12
    choices: tuple[str, ...] = ()

    def parse(self, value: object) -> Any:
        """Return `value` as this parameter's type, whether it came as text or as a number."""
        text = str(value).strip()
        if self.default is None and text.lower() in ("none", "unset", ""):
            return None
        if self.kind is str:
            if self.choices and text not in self.choices:
                raise InputError(f"{self.name} must be one of {', '.join(filter(None, self.choices))}, not {text!r}")
            return text
        if self.kind is bool:
            if text.lower() not in _BOOLEANS:
                raise InputError(f"{self.name} must be true or false, not {text!r}")
            return _BOOLEANS[text.lower()]
        number = self._number(text)
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise InputError(f"{self.name} must be between {self.low:g} and {self.high:g}, not {text}")
        if self.kind is int and not number.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {text}")
        return self.kind(number)

    def _number(self, text: str) -> float:
        try:
            return float(text)
        except ValueError:
            if not is_duration(self.name):
                raise InputError(f"{self.name} must be a number, not {text!r}") from None
        span_s = parse_duration_s(text)
        if span_s is None:
            raise InputError(
                f"{self.name} must be a number of seconds, or a time such as 20 min, 8 h or 180d, not {text!r}"
            )
        return span_s


def parameter(
    default: Any,
    description: str,
    low: float = 0.0,
    high: float = 1e12,
    choices: Sequence[str] = (),
    *,
    paper: Any = None,
) -> Any:
    """Declare a field of a `ParameterGroup`. Its annotation gives the type; `low` and `high` bound a number.

    `paper` takes the default's place in the paper's world, which is also that of a group made in Python.
    """
    rules = dict(default=default, description=description, low=low, high=high, choices=tuple(choices))
    return dataclasses.field(default=default if paper is None else paper, metadata={"parameter": rules})


@dataclass(frozen=True, kw_only=True)
class ParameterGroup:
    """The parameters of one component: a frozen dataclass that converts and checks its own values.

    A group inherits from the other groups whose values its component needs, and the component sees no more.
    """

    def __post_init__(self) -> None:
        for name, declaration in declared(type(self)).items():
            object.__setattr__(self, name, declaration.parse(getattr(self, name)))

    @classmethod
    def taken_from(cls: type[Group], settings: ParameterGroup) -> Group:
        """This group's share of `settings`, with defaults for what those lack."""
        given = vars(settings)
        return cls(**{name: given[name] for name in declared(cls) if name in given})


def declared(group: type[ParameterGroup]) -> dict[str, Parameter]:
    """The parameters of a group by name, the inherited ones first."""
    if "_declared" not in vars(group):
        if any(isinstance(value, dataclasses.Field) for value in vars(group).values()):
            raise InputError(f"{group.__qualname__} needs the decorator @dataclass(frozen=True)")
        fields = [field for field in dataclasses.fields(group) if "parameter" in field.metadata]
        group._declared = {field.name: _declaration(group, field) for field in fields}  # type: ignore[attr-defined]
    return vars(group)["_declared"]


def _declaration(group: type, field: dataclasses.Field[Any]) -> Parameter:
    place = f"{group.__qualname__}.{field.name}"
    kind = _KINDS.get(getattr(field.type, "__name__", str(field.type)))
    if kind is None or (field.default is None and kind in (str, bool)):
        raise InputError(f"{place} must have one of the types {', '.join(_KINDS)}, and a default of that type")
    if not _NAME.fullmatch(field.name):
        raise InputError(f"{place}: a parameter's name is lower-case letters, digits and underscores")
    declaration = Parameter(field.name, kind, **field.metadata["parameter"])
    try:
        return dataclasses.replace(declaration, default=declaration.parse(declaration.default))
    except InputError as error:
        raise InputError(f"{group.__qualname__}: the default of {error}") from None


def value_text(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "unset", True: "true", False: "false"}[value]
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def point_text(point: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in point.items())
