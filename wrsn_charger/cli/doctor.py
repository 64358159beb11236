"""A checklist of a running robot's wiring."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

from wrsn_charger.cli.printing import notice, plain
from wrsn_charger.deploy.node_parameters import node_parameters, parsed
from wrsn_charger.errors import RunError
from wrsn_charger.ros.doctor.checks import FAIL, Finding, readings_finding, robot_findings
from wrsn_charger.ros.doctor.listening import NAME, Examination, ParameterQuestion
from wrsn_charger.ros.observer import Watcher, joined

_PATIENCE_S = 15.0
_OTHERS_S = 1.5  # every controller tells of itself once a second
_POLL_S = 0.1
_SUBJECT_WIDTH = 19


def examine(namespace: str) -> int:
    """Returns the exit status."""
    failures = 0
    with joined(f"{NAME}_asking", namespace, Watcher) as watcher:
        if not _wait(watcher, lambda: bool(_controllers(watcher))):
            advice = "start robot.launch.py, which stays disarmed, and check --domain, --namespace and --peers"
            raise RunError(f"no controller is heard: {advice}")
        watcher.spin(_OTHERS_S)
        for controller in _controllers(watcher):
            notice(f"listening to {plain(controller)}...")
            failures += _show(list(_findings(watcher, controller)))
        failures += _show([readings_finding(watcher.estimate())])
    print(f"Failed checks: {failures}" if failures else "No check failed.")
    return 1 if failures else 0


def _controllers(watcher: Watcher) -> list[str]:
    """Real robots' only, which alone tell of their remappings."""
    return sorted(name for name in watcher.diagnoses() if "remapped" in _facts(watcher, name))


def _facts(watcher: Watcher, name: str) -> dict[str, str]:
    return {fact.key: fact.value for fact in watcher.diagnoses()[name].values}


def _findings(watcher: Watcher, controller: str) -> Iterator[Finding]:
    known = node_parameters("charger_controller")
    question = ParameterQuestion(watcher.node, controller, [*known, "use_sim_time"])
    if not _wait(watcher, lambda: bool(question.values)):
        yield Finding(FAIL, "controller", "it does not tell its settings; is it of another version?")
        return
    values = question.values | parsed({name: question.values[name] for name in known}, known)
    exam = Examination(controller, values, _facts(watcher, controller)["remapped"].split(), watcher.node)
    with watcher.also(exam.node):
        while not exam.is_over:
            watcher.spin(_POLL_S)
    estimate = watcher.estimate()
    chargers = estimate.chargers if estimate else ()
    status = next((own for own in chargers if values["charger"] in ("", own.name)), None)
    yield from robot_findings(exam, watcher.diagnoses()[controller], status)
    exam.close()


def _wait(watcher: Watcher, is_there: Callable[[], bool]) -> bool:
    deadline_s = time.monotonic() + _PATIENCE_S
    while not is_there() and time.monotonic() < deadline_s:
        watcher.spin(_POLL_S)
    return is_there()


def _show(findings: list[Finding]) -> int:
    for verdict, subject, text in findings:
        print(f"{verdict:4}  {subject:{_SUBJECT_WIDTH}}  {plain(text)}")
    return sum(finding.verdict == FAIL for finding in findings)
