"""The user's own plans: a file of posts, or a result file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from mlneigs import fields
from mlneigs.decoding import parse_json, parse_toml, read_text
from mlneigs.errors import InputError
from mlneigs.result_file import result_from_dict
from mlneigs.scenario import Place, Scenario, checked_place
from mlneigs.scenario_file import place_from
from mlneigs.strategies import Plan

_TYPED_ROUNDING = 0.0101
"""Typed probabilities, such as three of 0.33, may miss 1 by this much. They are scaled to add up to it."""


class Posts(NamedTuple):
    """A place for each unit, which drives there by the fastest roads and stays. No probability means an equal share."""

    places: Sequence[Place]
    probability: float | None = None


def read_plans(
    path: Path, scenario: Scenario, on_guess: Callable[[str], None] | None = None
) -> Sequence[Posts] | Sequence[Plan]:
    text = read_text(path, on_guess=on_guess)
    is_result = text.lstrip().startswith("{")
    document = (parse_json if is_result else parse_toml)(text, str(path))
    with fields.inside(path):
        if is_result:
            result = result_from_dict(document, scenario)
            if (tick := result.scenario.tick) != scenario.tick:
                raise InputError(f"its tick is {tick:g}, but the scenario's is {scenario.tick:g}. Make them equal.")
            return result.plans
        if not isinstance(tables := fields.table(document, "the file", ("plans",)).get("plans"), list):
            fields.refuse(tables, "plans", "Write each plan as a [[plans]] table with its posts.")
        return [_posts(table, f"plan {number}") for number, table in enumerate(tables, 1)]


def shares(probabilities: Sequence[float | None]) -> list[float]:
    """Return a lottery's probabilities. Those not given share equally what the others leave."""
    if not probabilities:
        raise InputError("there are no plans. Give at least one.")
    given = [
        None if probability is None else fields.number(probability, f"the probability of plan {number}", least=0)
        for number, probability in enumerate(probabilities, 1)
    ]
    stated = sum(probability or 0.0 for probability in given)
    filled = [max(0.0, 1 - stated) / given.count(None) if share is None else share for share in given]
    if abs((total := sum(filled)) - 1) > _TYPED_ROUNDING:
        raise InputError(f"the probabilities add up to {total:g}. Make that 1, or leave them out for equal shares.")
    return [share / total for share in filled]


def _posts(value: object, what: str) -> Posts:
    plan = fields.table(value, what, ("probability", "posts"))
    places = []
    for number, place in enumerate(fields.items(plan.get("posts"), f"posts of {what}"), 1):
        post = f"post {number} of {what}"
        places.append(checked_place(place_from(place, post), post))
    return Posts(places, plan.get("probability"))
