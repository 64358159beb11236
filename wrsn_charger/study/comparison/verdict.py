"""Which way of serving a network is the one to choose, in a sentence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from wrsn_charger.simulation.scores import small_percent
from wrsn_charger.study.comparison.services import YEAR_S, Service

_SAME_DOWNTIME = 1e-3  # nine hours a year for each sensor; a smaller difference does not decide


class Verdict(NamedTuple):
    """`choice` names an option."""

    choice: str
    text: str


def verdict(services: Mapping[str, Service], span_s: float, *, has_robots: bool) -> Verdict:
    """Downtime decides, then cost, and without prices a person's hours. The first option is the fixed schedule."""
    years = span_s / YEAR_S
    least = min(own.downtime_ratio for own in services.values())

    def excess(name: str) -> float:
        ratio = services[name].downtime_ratio
        return 0.0 if ratio <= least + _SAME_DOWNTIME else ratio

    def rank(name: str) -> tuple[float, ...]:
        own = services[name]
        return excess(name), math.inf if own.cost is None else own.cost, own.person_cost or 0.0, own.person.hours

    hand = min((name for name, own in services.items() if not own.robot_count), key=rank)
    robot = min((name for name, own in services.items() if own.robot_count), key=rank, default=None)
    if not any(own.trips or own.downtime_ratio for own in services.values()):
        return Verdict(hand, "No battery needs a visit in this span; compare over a longer one")
    if robot is None:
        text = _by_hand_text(hand, services, years)
        return Verdict(hand, f"No robot that was named can serve these sensors. {text}" if has_robots else text)
    if excess(robot) == excess(hand):
        choice, text = _by_cost(hand, services[hand], robot, services[robot], years)
    else:
        choice, text = _by_downtime(hand, services[hand], robot, services[robot])
    if left := len(services[robot].by_hand):
        text += f". The robot leaves {left} of the {len(services[hand].by_hand)} sensors to a person"
    return Verdict(choice, text)


def amount_text(value: float) -> str:
    """Of money or hours. A small one keeps a decimal."""
    return f"{value:,.0f}" if abs(value) >= 10 or not value else f"{value:.1f}"


def _by_hand_text(name: str, services: Mapping[str, Service], years: float) -> str:
    own, fixed = services[name], next(iter(services.values()))
    hours = f"{amount_text(own.person.hours / years)} hours a year"
    if own.downtime_ratio > _SAME_DOWNTIME:
        return (
            f"Rounds by hand take {hours}, and sensors are still down {small_percent(own.downtime_ratio)} of the time"
        )
    if own is fixed:
        return f"A fixed schedule takes {hours}, and planned rounds do no better"
    if fixed.downtime_ratio > _SAME_DOWNTIME:
        return f"Planned rounds take {hours} and keep the sensors running, which a fixed schedule does not"
    return f"Planned rounds take {hours}, against {amount_text(fixed.person.hours / years)} on a fixed schedule"


def _by_downtime(hand_name: str, hand: Service, name: str, robot: Service) -> Verdict:
    with_robot, by_hand = small_percent(robot.downtime_ratio), small_percent(hand.downtime_ratio)
    figures = f"sensors are down {with_robot} of the time with {name}, and {by_hand} by hand"
    if robot.downtime_ratio < hand.downtime_ratio:
        return Verdict(name, f"A robot keeps more sensors running: {figures}")
    return Verdict(hand_name, f"A person keeps more sensors running: {figures}")


def _by_cost(hand_name: str, hand: Service, name: str, robot: Service, years: float) -> Verdict:
    if hand.person_cost is None or robot.person_cost is None:
        hours = (hand.person.hours - robot.person.hours) / years
        if hours <= 0:
            return Verdict(hand_name, f"A robot does not pay: {name} saves no work")
        batteries = (hand.person.batteries - robot.person.batteries) / years
        saved = f"{amount_text(hours)} hours of work and {batteries:,.0f} batteries a year"
        return Verdict(name, f"A robot is worth what it saves: with {name}, {saved}")
    if robot.cost is not None:
        figures = f"{name} costs {amount_text(robot.cost)} a year, against {amount_text(hand.person_cost)} by hand"
        if robot.cost < hand.person_cost:
            return Verdict(name, f"A robot pays: {figures}")
        return Verdict(hand_name, f"A robot does not pay: {figures}")
    price = (hand.person_cost - robot.person_cost) / robot.robot_count
    if price <= 0:
        return Verdict(hand_name, f"A robot does not pay at any price: {name} saves no work")
    return Verdict(name, f"A robot pays if it costs less than {amount_text(price)} a year ({name})")
