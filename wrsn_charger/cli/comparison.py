"""compare."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

from wrsn_charger.cli.options import read_options
from wrsn_charger.cli.printing import Progress, notice, plain, print_json, table, wrote
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.output import ensure_writable, write_result
from wrsn_charger.files.stored.runs import PAGE
from wrsn_charger.report import comparison_text
from wrsn_charger.study.comparison import RECORD
from wrsn_charger.study.comparison import comparison as engine
from wrsn_charger.study.comparison.services import Service

FORMAT = "wrsn-comparison/1"


def compare(args: Namespace) -> None:
    options, person, notices = read_options(args)
    for text in notices:
        notice(f"notice: {text}")
    if args.out:
        ensure_writable(args.out)
    with Progress() as progress:
        found = engine.compare(
            options, person, lambda done, total: progress.show(done, total, f"{done} of {total} runs")
        )
    if args.json:
        print_json(_as_json(found))
    else:
        _print(found)
    if args.out:
        from wrsn_charger.ui.pages.comparison_page import write_comparison_page

        record, page = args.out / RECORD, args.out / PAGE
        wrote(record, write_result(record, json.dumps(_as_json(found)) + "\n", partner=page))
        wrote(page, write_comparison_page(page, found, notices, record))


def _print(comparison: engine.Comparison) -> None:
    print(plain(f"{comparison.verdict().text}."), plain(comparison_text.subtitle(comparison)), sep="\n")
    for section in comparison_text.sections(comparison):
        print(f"\n{plain(section.heading)}")
        if section.rows:
            print(table(list(section.rows[0]), (list(row.values()) for row in section.rows)))
        for line in section.lines:
            print(f"  {plain(line)}")


def _as_json(comparison: engine.Comparison) -> dict[str, Any]:
    advice, network = comparison.advice, comparison.person.network
    given, strained = comparison.verdict(), comparison.verdict(is_strained=True)
    degrees = None if network.frame is None else to_degrees(advice.dock_m, *network.frame)[0].tolist()
    return {
        "format": FORMAT,
        "source": network.source,
        "sensors": len(network),
        "duration_s": comparison.person.settings.duration_s,
        "answer": given.text,
        "choice": given.choice,
        "strained_answer": strained.text,
        "strained_choice": strained.choice,
        "options": [
            {"name": own.option.name, **_service_json(own.given), "strained": _service_json(own.strained)}
            for own in comparison.results
        ],
        "advice_for": advice.subject.option.name,
        "best_depot": list(advice.dock_m),
        "best_depot_deg": degrees,
        "from_best_depot": _service_json(advice.from_dock),
        "second_depot": list(advice.second_dock_m),
        "second_depot_saving_ratio": advice.second_dock_ratio,
        "second_depot_more_sensors": advice.second_dock_reach,
        "driving_shares": dict(advice.hungry_shares),
        "with_larger_batteries": _service_json(advice.with_larger_batteries),
    }


def _service_json(service: Service) -> dict[str, Any]:
    return {
        "downtime_ratio": service.downtime_ratio,
        "trips": service.trips,
        "distance_m": service.distance_m,
        "hours": service.person.hours + service.robots.hours,
        "person_hours": service.person.hours,
        "robot_hours": service.robots.hours,
        "robots": service.robot_count,
        "batteries": service.person.batteries,
        "yearly_cost": service.cost,
        "by_hand": list(service.by_hand),
        "by_hand_reasons": {name: reason for name, reason in service.by_hand.items() if reason},
    }
