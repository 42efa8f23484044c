"""What differs between the scenarios of two runs."""

import json
from collections.abc import Iterator
from typing import Any

from mlneigs.scenario_file import scenario_to_dict
from mlneigs.solution import Solution


def changed_settings(before: Solution, after: Solution) -> list[tuple[str, str, str]]:
    """List each setting that differs, with its two values. A setting that one run lacks is empty there."""
    first, second = _settings(before), _settings(after)
    pairs = ((key, first.get(key, ""), second.get(key, "")) for key in {**first, **second})
    return [(key, one, other) for key, one, other in pairs if one != other]


def _settings(solution: Solution) -> dict[str, str]:
    run = {"network": solution.source.name, "roads (fingerprint)": solution.source.fingerprint}
    scenario = {key: value for key, value in scenario_to_dict(solution.scenario).items() if key != "network"}
    return dict(_flattened("", {**run, **scenario, "method": solution.method, "status": solution.status}))


def _flattened(path: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{path} {key}".strip(), item)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flattened(f"{path.removesuffix('s')} {number}", item)
    elif isinstance(value, list):
        yield path, ", ".join(map(str, value))
    elif isinstance(value, str):
        yield path, value
    else:
        yield path, f"{value:g}" if isinstance(value, float) else json.dumps(value)
