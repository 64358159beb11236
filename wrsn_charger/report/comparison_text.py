"""A comparison in words and tables, for the terminal and for its page."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.world import PriceParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network
from wrsn_charger.report.captions import counted, network_name
from wrsn_charger.simulation.scores import small_percent
from wrsn_charger.study.comparison.comparison import Comparison, Option
from wrsn_charger.study.comparison.services import Service
from wrsn_charger.study.comparison.verdict import amount_text

NOTABLE_SAVING = 0.01
_MOST_NAMED = 30  # for each reason; the JSON has all
_STRAIN = "If sensors use a third more and a robot charges a third more weakly"


@dataclass(frozen=True)
class Section:
    """A heading, sentences, and the rows of a table by their columns' titles."""

    heading: str
    lines: Sequence[str]
    rows: Sequence[Mapping[str, str]] = ()


def subtitle(comparison: Comparison) -> str:
    person = comparison.person
    span = f"{duration_text(person.settings.duration_s)} from {person.settings.start_date}"
    return f"{network_name(person)}: {counted(len(person.network), 'sensor')}, simulated for {span}"


def sections(comparison: Comparison) -> list[Section]:
    given = {own.option.name: own.given for own in comparison.results}
    strained = {own.option.name: own.strained for own in comparison.results}
    span = duration_text(comparison.person.settings.duration_s)
    assumed = [_battery_text(comparison.person.network), *(_assumptions(own.option) for own in comparison.results[1:])]
    found = [
        Section(f"Side by side, over {span}", [*_caveats(comparison)], _rows(given)),
        Section("If the figures are wrong", [_strain_text(comparison)], _rows(strained)),
        Section("Left to a person", [*_by_hand_lines(comparison)]),
        Section(f"How it could do better: {comparison.advice.subject.option.name}", [*_advice_lines(comparison)]),
        Section("What was assumed", assumed),
    ]
    return [section for section in found if section.lines]


def place_text(at_m: Point, network: Network) -> str:
    if network.frame is None:
        return f"x {at_m[0]:.1f} m, y {at_m[1]:.1f} m"
    lon, lat = to_degrees(at_m, *network.frame)[0]
    return f"latitude {lat:.6f}, longitude {lon:.6f}"


def _rows(services: Mapping[str, Service]) -> list[dict[str, str]]:
    rows = [
        {
            "Option": name,
            "Yearly cost": "-" if own.cost is None else amount_text(own.cost),
            "Downtime": small_percent(own.downtime_ratio),
            "Person hours": amount_text(own.person.hours),
            "Robot hours": amount_text(own.robots.hours) if own.robot_count else "-",
            "Trips": f"{own.trips:,}",
            "Distance": _distance_text(own.distance_m),
            "Batteries": f"{own.person.batteries:,}",
            "Sensors by hand": f"{len(own.by_hand):,}",
        }
        for name, own in services.items()
    ]
    titles = [title for title in rows[0] if any(row[title] != "-" for row in rows)]
    return [{title: row[title] for title in titles} for row in rows]


def _caveats(comparison: Comparison) -> Iterator[str]:
    network, settings = comparison.person.network, comparison.person.settings
    rounds = comparison.results[0].given.person.batteries / len(network)
    yield (
        "Downtime is the share of the time that a sensor is down, on average. "
        f"The fixed schedule swaps every battery as seldom as the hungriest allows: {rounds:.3g} times in this span."
    )
    options = [own.option for own in comparison.results if own.given.robot_count]
    prices = {name: getattr(settings, name) for name in declared(PriceParameters) if name != "robot_price"}
    prices |= {f"robot_price of {own.name}": own.settings.robot_price for own in options}
    if stated := [f"{name} {price:,.10g}" for name, price in prices.items() if price is not None]:
        yield f"Prices, as stated: {', '.join(stated)}."
    if unstated := [name for name, price in prices.items() if price is None]:
        yield f"Not stated, and so in no cost: {', '.join(unstated)}. Add --set {unstated[0].split()[0]}=PRICE for one."
    refills = np.median(network.rate_w / (network.capacity_j - network.minimum_j)) * settings.duration_s
    if refills < 1:
        yield "Most batteries outlast this span, so their charge at the start decides much; try a longer --duration."


def _strain_text(comparison: Comparison) -> str:
    given, strained = comparison.verdict(), comparison.verdict(is_strained=True)
    strain = _STRAIN if any(own.option.has_robots for own in comparison.results) else "If sensors use a third more"
    return f"{strain}, the choice {'stays' if strained.choice == given.choice else 'changes'}. {strained.text}."


def _by_hand_lines(comparison: Comparison) -> Iterator[str]:
    for result in comparison.results:
        if not result.option.has_robots:
            continue
        reasons = result.given.by_hand
        if not reasons:
            yield f"{result.option.name} serves every sensor."
        for reason in dict.fromkeys(reasons.values()):
            names = [name for name in reasons if reasons[name] == reason]
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            yield f"{result.option.name} cannot serve {', '.join(names[:_MOST_NAMED])}{more} ({reason})."


def _advice_lines(comparison: Comparison) -> Iterator[str]:
    advice, network = comparison.advice, comparison.person.network
    given, moved = advice.subject.given, advice.from_dock
    if not advice.hungry_shares or not given.trips:
        return
    dock = "dock" if given.robot_count else "base"
    place = place_text(advice.dock_m, network)
    if moved is given:
        yield f"Leave the {dock} at {place}: no better place was found."
    else:
        away = _distance_text(math.dist(advice.dock_m, advice.given_dock_m))
        yield f"Move the {dock} by {away}, to {place}: {_change_text(given, moved)}."
    gains = [f"reach {counted(advice.second_dock_reach, 'more sensor')}"] if advice.second_dock_reach > 0 else []
    if advice.second_dock_ratio >= NOTABLE_SAVING:
        gains.append(f"save about {advice.second_dock_ratio:.0%} of the driving that is left")
    if gains:
        second = f"A second {dock} at {place_text(advice.second_dock_m, network)}"
        worker = "robot" if given.robot_count else "person"
        yield f"{second}, with a {worker} of its own, would {' and '.join(gains)} (an estimate)."
    else:
        yield f"A second {dock} would save next to nothing."
    names, share = ", ".join(advice.hungry_shares), sum(advice.hungry_shares.values())
    few = f"{len(advice.hungry_shares)} of {counted(len(network), 'sensor')}"
    yield f"About {share:.0%} of the {'robot' if given.robot_count else 'person'}'s driving is for {few}: {names}."
    yield f"With batteries twice as large there: {_change_text(given, advice.with_larger_batteries)}."


def _change_text(before: Service, after: Service) -> str:
    """Only the figures that differ as they are shown."""
    old, new = _figures(before), _figures(after)
    changes = [f"{name} {new[name]} instead of {old[name]}" for name in old if new[name] != old[name]]
    return "; ".join(changes) or "no change"


def _figures(service: Service) -> dict[str, str]:
    return {
        "sensors by hand": f"{len(service.by_hand):,}",
        "downtime": small_percent(service.downtime_ratio),
        "the robot drives": _distance_text(service.robots.distance_m),
        "a person drives": _distance_text(service.person.distance_m),
        "a person works": f"{amount_text(service.person.hours)} h",
    }


def _battery_text(network: Network) -> str:
    least, most = (f"{capacity_j / 3600:.3g}" for capacity_j in (network.capacity_j.min(), network.capacity_j.max()))
    return f"A sensor's battery holds {least if least == most else f'{least} to {most}'} Wh."


def _assumptions(option: Option) -> str:
    settings = option.settings
    hours = " ".join(filter(None, (settings.work_days, settings.work_hours))) or "at any time"
    figures = [f"works {hours}", f"travels at {settings.speed_m_s * 3.6:.3g} km/h"]
    if option.has_robots:
        figures.insert(0, counted(settings.chargers, "robot"))
        figures.append(f"has a battery of {settings.battery_j / 3600:,.0f} Wh")
    else:
        figures.append(f"takes {duration_text(settings.swap_s)} for a swap")
    if option.scenario is not None and option.scenario.site.detour_factor != 1:
        figures.append(f"goes {settings.detour_factor:g} times as far as the straight line")
    return f"{option.name}: {', '.join(figures)}."


def _distance_text(distance_m: float) -> str:
    return f"{distance_m:.0f} m" if distance_m < 1000 else f"{amount_text(distance_m / 1000)} km"
