"""What differs between two scenarios, or between the settings of two runs."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mlneigs.result.model import Result
from mlneigs.scenario import Scenario

_ITEMS_SHOWN = 4
_OF_A_UNIT = re.compile(r"^unit \d+ ")
_Settings = dict[str, str | list[str]]


class Change(NamedTuple):
    """A setting and its two values. One that a side lacks is empty there."""

    setting: str
    before: str
    after: str


def changed_settings(before: Result, after: Result) -> list[Change]:
    """Each of the two rules has a tick and a fingerprint of its own, so those differ whenever the rules do."""
    implied = ("tick", "roads (fingerprint)") if before.scenario.is_street != after.scenario.is_street else ()
    changes = _changes(_of_run(before), _of_run(after), len(before.scenario.units))
    return [change for change in changes if change.setting not in implied]


def changed_rules(before: Scenario, after: Scenario) -> list[Change]:
    """Compare two resolved scenarios, apart from their networks."""
    return _changes(_of_scenario(before), _of_scenario(after), len(before.units))


def _changes(first: _Settings, second: _Settings, units: int) -> list[Change]:
    """A change that all units share is listed once."""
    pairs = ((key, first.get(key, ""), second.get(key, "")) for key in {**first, **second})
    alike: dict[Change, list[Change]] = {}
    for key, one, other in pairs:
        if one != other:
            change = Change(key, _shown(one, other), _shown(other, one))
            alike.setdefault(change._replace(setting=_OF_A_UNIT.sub("every unit's ", key)), []).append(change)
    return [change for shared, own in alike.items() for change in ([shared] if len(own) == units > 1 else own)]


def _shown(value: str | list[str], other: str | list[str]) -> str:
    """Of a long list, give the length and a few of the items that the other lacks."""
    if isinstance(value, str):
        return value
    if len(value) <= _ITEMS_SHOWN:
        return ", ".join(value)
    own = sorted(set(value).difference(other)) if isinstance(other, list) else []
    among = ", ".join(own[:_ITEMS_SHOWN]) + (", ..." if len(own) > _ITEMS_SHOWN else "")
    return f"{len(value):,} in all" + (f", among them {among}" if own else "")


def _of_run(solution: Result) -> _Settings:
    network = {"network": solution.source.name, "roads (fingerprint)": solution.source.fingerprint}
    settings = dict(_flattened("", network)) | _of_scenario(solution.scenario)
    if solution.ring_m is not None:
        settings["exits"] = f"{len(settings['exits'])} on a ring of {solution.ring_m:,g} m"
    settings |= {"method": solution.method, "status": solution.status}
    if solution.advice.seal:
        settings["prefer"] = solution.advice.seal.prefer
    if solution.objective == "balanced":
        settings["chosen for"] = "balance"
    elif solution.advice.for_likely:
        settings["chosen for"] = "likely share"
    return settings


def _of_scenario(scenario: Scenario) -> _Settings:
    document = {key: value for key, value in scenario.to_dict().items() if key != "network"}
    always = {"tactic": "roadblocks" if scenario.is_roadblocks else "patrols", "horizon": "none", "margin": 0}
    return dict(_flattened("", always | {"rules": "map"} | document))


def _flattened(path: str, value: Any) -> Iterator[tuple[str, str | list[str]]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{path} {key}".strip(), item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flattened(f"{path.removesuffix('s')} {number}", item)
    elif isinstance(value, list):
        yield path, list(map(str, value))
    elif isinstance(value, str):
        yield path, value
    else:
        yield path, f"{value:g}" if isinstance(value, float) else json.dumps(value, default=str)
