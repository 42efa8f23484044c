"""The result of a solve."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mlneigs.game import Game
from mlneigs.method import Outcome, Settings, Status
from mlneigs.network import Network, Source
from mlneigs.planning.advice import Advice
from mlneigs.scenario import Scenario
from mlneigs.streets import place_name


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Outcome):
    """A lottery over plans, what it guarantees, and the proof of how much better any lottery could be."""

    method: str
    status: Status
    seconds: float
    """Solving time, without reading, compiling and storing."""
    scenario: Scenario
    """The scenario with every place resolved to a junction id."""
    source: Source
    """Where the network is, with its fingerprint."""
    run: str = field(default_factory=lambda: secrets.token_hex(6))
    gap: float = Settings.gap
    """How close the bounds had to be for the status "optimal"."""
    advice: Advice = field(default_factory=Advice)
    labels: Mapping[str, str] = field(default_factory=dict)
    """The street names of the junctions that the summary mentions."""
    notes: tuple[str, ...] = ()
    """How places became junctions."""
    warnings: tuple[str, ...] = ()
    network: Network | None = field(default=None, compare=False)
    """The network as it was given, without the scenario's changes; None in a solution that was read back."""
    game: Game | None = field(default=None, compare=False)
    """The game that was solved; None in a solution that was read back."""

    @classmethod
    def from_json(cls, path: str | Path, *, scenario: Scenario | None = None) -> "Solution":
        """Read a result file. One that records no scenario, as another program's may, is given `scenario`."""
        from mlneigs.result_file import read_result

        return read_result(Path(path), scenario)

    def to_json(self, path: str | Path) -> None:
        """Write a result file."""
        from mlneigs.result_file import write_result

        write_result(self, Path(path))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, scenario: Scenario | None = None) -> "Solution":
        """Build a solution from the keys and values of a result file."""
        from mlneigs.result_file import result_from_dict

        return result_from_dict(document, scenario)

    def to_dict(self) -> dict[str, Any]:
        from mlneigs.result_file import result_to_dict

        return result_to_dict(self)

    def summary(self) -> str:
        """Say in plain words what is guaranteed and where the units go."""
        from mlneigs.summary import summarise

        return summarise(self)

    def place_name(self, junction: str) -> str:
        """Name a junction by its streets, if they are known, and its id."""
        return place_name(self.labels, junction)

    def __repr__(self) -> str:
        return f"Solution({self.status}, lower={self.lower:.6g}, upper={self.upper:.6g}, {len(self.plans)} plans)"

    def _repr_html_(self) -> str:
        from mlneigs.report.writing import notebook_html

        return notebook_html(self)
