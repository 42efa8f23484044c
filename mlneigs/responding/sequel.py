"""What a replanned run remembers of the run before it. It is `details.replan` in the result."""

from collections.abc import Mapping
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.result.model import Result


class Sequel(NamedTuple):
    follows: str
    """The id of the run before."""
    seen_s: float
    """The time of the sighting, which is tick 0, in seconds after the crime."""
    crime: str
    """The place of the crime, in words."""
    sighting: str
    """The place of the sighting, in words, with any heading."""
    posts: Mapping[str, str]
    """The post that each unit had before, by call sign."""

    @classmethod
    def of(cls, solution: Result) -> "Sequel | None":
        if "replan" not in solution.details:
            return None
        table = fields.table(solution.details["replan"], "details.replan")
        follows, crime, sighting = (fields.text(table.get(key), key) for key in ("follows", "crime", "sighting"))
        seen_s = fields.number(table.get("seen_s"), "seen_s", least=0)
        return cls(follows, seen_s, crime, sighting, fields.table(table.get("posts"), "posts"))
