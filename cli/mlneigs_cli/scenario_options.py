"""A scenario from the command line: a file, options, or a file with options that override it."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from mlneigs import fields
from mlneigs.errors import InputError
from mlneigs.observer import Observer
from mlneigs.scenario import Attacker, Ring, RoadChange, Scenario, Unit


def _option(*names: str, metavar: str, text: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Scenario: without a file, or over it")


NetworkOption = Annotated[str | None, _option(metavar="NAME|FILE", text="A stored network, or a network file.")]
CrimeOption = Annotated[
    str | None, _option(metavar="PLACE", text='Where the crime is: a junction id, lat,lon or "Street & Other street".')
]
UnitsOption = Annotated[list[str] | None, _option("--unit", metavar="PLACE", text="A unit's start. Repeat for each.")]
ExitsOption = Annotated[
    list[str] | None, _option("--exit", metavar="PLACE", text='An exit, repeated for each; or the word "boundary".')
]
RingOption = Annotated[float | None, _option(metavar="METRES", text="Put the exits at this radius around the crime.")]
HorizonOption = Annotated[str | None, _option(metavar="TIME", text="How long the offender has: seconds, 90s or 10m.")]
TickOption = Annotated[str | None, _option(metavar="TIME", text="The length of a tick; 1 s if not given.")]
UnitSpeedOption = Annotated[float | None, _option(metavar="FACTOR", text="The speed factor of every unit.")]
DelayOption = Annotated[str | None, _option(metavar="TIME", text="The time before any unit can act.")]
SpeedOption = Annotated[float | None, _option(metavar="FACTOR", text="The offender's speed factor.")]
WaitsOption = Annotated[str | None, _option(metavar="roads|junctions|never", text="Where the offender may lose time.")]
CloseOption = Annotated[list[str] | None, _option(metavar="STREET", text="Close a street. Repeat for each.")]
SaveOption = Annotated[Path | None, _option("--save", metavar="FILE", text="Write the scenario to this TOML file.")]


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    """What was given on the command line. None leaves the file's value, or the default."""

    network: str | None
    crime: str | None
    units: list[str] | None
    exits: list[str] | None
    ring: float | None
    horizon: str | None
    tick: str | None
    unit_speed: float | None
    delay: str | None
    attacker_speed: float | None
    waits: str | None
    close: list[str] | None

    def scenario(self, file: Path | None, observer: Observer) -> Scenario:
        base = self._required() if file is None else Scenario.from_toml(file, on_guess=observer.note)
        units = tuple(map(Unit, self.units)) if self.units else base.units
        changed = replace(
            base,
            file=None,  # An option's fault must not be laid at the file's door.
            attacker=replace(base.attacker, **_given(start=self.crime, speed=self.attacker_speed, waits=self.waits)),
            units=tuple(replace(unit, **_given(speed=self.unit_speed, delay=self.delay)) for unit in units),
            changes=(*base.changes, *(RoadChange(closed=True, street=street) for street in self.close or ())),
            **_given(network=self._network(file), exits=self._exits(), horizon=self.horizon, tick=self.tick),
        )
        return replace(changed, file=file)

    def _required(self) -> Scenario:
        exits = self._exits()
        needed = {"--network": self.network, "--crime": self.crime, "--unit": self.units, "--horizon": self.horizon}
        if missing := [name for name, value in {**needed, "--exit or --ring": exits}.items() if not value]:
            raise InputError(f"Give a scenario file, or describe one. These options are missing: {', '.join(missing)}.")
        return Scenario(
            attacker=Attacker(self.crime or ""),
            units=tuple(map(Unit, self.units or ())),
            exits=exits,
            horizon=fields.duration(self.horizon, "--horizon"),
        )

    def _exits(self) -> Any:
        if self.ring is not None and self.exits:
            raise InputError("Both --exit and --ring are given. Keep one of them.")
        if self.ring is not None:
            return Ring(self.ring)
        return "boundary" if self.exits == ["boundary"] else self.exits or None

    def _network(self, file: Path | None) -> str | None:
        """An option names a file from the current folder, but a scenario file would look in its own."""
        is_file = file is not None and self.network and os.path.exists(self.network)  # noqa: PTH110
        return str(Path(self.network).resolve()) if is_file and self.network else self.network


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
