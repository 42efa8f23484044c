"""The answer that users hold: a result with convenient methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mlneigs.result.file import read_result, result_from_dict, result_to_dict, write_result
from mlneigs.result.model import Result
from mlneigs.result.summary import summarise
from mlneigs.scenario import Scenario


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Result):
    """A lottery over plans, what it guarantees, and the proof of how much better any lottery could be."""

    @classmethod
    def of(cls, result: Result) -> "Solution":
        return cls(**vars(result))

    @classmethod
    def from_json(cls, path: str | Path, *, scenario: Scenario | None = None) -> "Solution":
        """Read a result file. One that records no scenario, as another program's may, is given `scenario`."""
        return cls.of(read_result(Path(path), scenario))

    def to_json(self, path: str | Path) -> None:
        """Write a result file."""
        write_result(self, Path(path))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, scenario: Scenario | None = None) -> "Solution":
        """Build a solution from the keys and values of a result file."""
        return cls.of(result_from_dict(document, scenario))

    def to_dict(self) -> dict[str, Any]:
        return result_to_dict(self)

    def summary(self) -> str:
        """Say in plain words what is guaranteed and where the units go."""
        return summarise(self)

    def _repr_html_(self) -> str:
        from mlneigs.report.writing import notebook_html

        return notebook_html(self)
