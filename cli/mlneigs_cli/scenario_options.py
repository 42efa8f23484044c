"""A scenario from the command line: a file, options, or a file with options that override it."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from mlneigs.base import fields
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.files import parse_toml, read_text
from mlneigs.base.observer import Observer
from mlneigs.base.workbooks import WORKBOOKS
from mlneigs.scenario import Attacker, NoPosts, Ring, RoadChange, Scenario, Unit
from mlneigs.scenario.cars import read_cars
from mlneigs.scenario.document import ORDER_KEYS, TableUnits, posts_from, values_of


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Scenario: without a file, or over it")


CodesOption = Annotated[
    list[str] | None, _option("COLUMN:CODE=MEANING,...", 'What the statuses of cars mean: "STATUS:1=free,*=busy".')
]
FixAgeOption = Annotated[str | None, _option("TIME|none", "Leave out a car whose fix is older; 5m if not given.")]


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    """What was given on the command line. None leaves the file's value, or the default."""

    network: Annotated[str | None, _option("NAME|FILE", "A stored network, or a network file.")] = None
    crime: Annotated[
        str | None,
        _option("PLACE", 'Where the crime is: "Street & Other street", an address, a name, lat,lon or an id.'),
    ] = None
    starts: Annotated[list[str] | None, _option("PLACE", "A unit's start. Repeat for each.", "--unit")] = None
    cars: Annotated[Path | None, _option("FILE", "A table of cars: CSV, Excel or JSON.", "--units")] = None
    codes: CodesOption = None
    max_fix_age: FixAgeOption = None
    exits: Annotated[
        list[str] | None, _option("PLACE", 'An exit, repeated for each; or the word "boundary".', "--exit")
    ] = None
    ring: Annotated[str | None, _option("DISTANCE|auto", "Put the exits this far around the crime: 800 or 2km.")] = None
    tactic: Annotated[
        str | None, _option("roadblocks|patrols", "Hold one post each, or keep moving. Patrols if there is a horizon.")
    ] = None
    rules: Annotated[
        str | None, _option("street|map", "Under street rules he ignores signs, and every doubt goes his way.")
    ] = None
    detection: Annotated[
        list[str] | None, _option("CLASS=CHANCE", "The chance that a post on such a road notices him. Repeat for each.")
    ] = None
    horizon: Annotated[str | None, _option("TIME|none", "How long the offender has: seconds, 10m or 10:00.")] = None
    margin: Annotated[str | None, _option("TIME[+N%]", "Plan as if every unit were this much later: 15s+20%.")] = None
    posts: Annotated[
        list[str] | None, _option("PLACE|FILE", "The only places where a post may be. Repeat, or give a table.")
    ] = None
    not_on: Annotated[list[str] | None, _option("CLASS|STREET", "Put no post on these roads. Repeat for each.")] = None
    not_at: Annotated[list[str] | None, _option("PLACE", "Put no post here. Repeat for each.")] = None
    post: Annotated[
        list[str] | None, _option("UNIT=PLACE", "A unit, by name or number, that has its order. Repeat for each.")
    ] = None
    scene: Annotated[int | None, _option("N", "Send the N units that are there soonest to the crime.")] = None
    reserve: Annotated[int | None, _option("N", "Keep at least N units free.")] = None
    longest_drive: Annotated[str | None, _option("TIME", "Send no unit to a post that is further away.")] = None
    least_gain: Annotated[
        float | None, _option("PART", "What a post must add to the likely share; 0.01 if not given.")
    ] = None
    informed: Annotated[
        float | None, _option("PART", "For --objective balanced, the offenders who know the lottery; 0.5 if not given.")
    ] = None
    wrong_way: Annotated[
        float | None, _option("FACTOR", "Let the offender drive one-way roads backwards, at this factor of his speed.")
    ] = None
    traffic: Annotated[str | None, _option("NAME|FILE|none", "A stored traffic profile, or a traffic file.")] = None
    crime_time: Annotated[
        str | None, _option("WHEN", 'The local time of the crime: 2026-12-21T17:30, "Monday 17:30", 17:30 or now.')
    ] = None
    police_jam: Annotated[float | None, _option("PART", "The part of the traffic's delay that units suffer.")] = None
    attacker_jam: Annotated[float | None, _option("PART", "The part that the offender suffers.")] = None
    variation: Annotated[
        float | None, _option("V", "Plan roadblocks for travel times that vary by this coefficient, such as 0.2.")
    ] = None
    tick: Annotated[str | None, _option("TIME", "The length of a tick; 1 s if not given.")] = None
    unit_speed: Annotated[float | None, _option("FACTOR", "The speed factor of every unit.")] = None
    delay: Annotated[str | None, _option("TIME", "The time before any unit can act.")] = None
    attacker_speed: Annotated[float | None, _option("FACTOR", "The offender's speed factor.")] = None
    heading: Annotated[str | None, _option("POINT|DEGREES", "The way that he was seen to leave, such as NE.")] = None
    waits: Annotated[str | None, _option("roads|junctions|never", "Where the offender may lose time.")] = None
    close: Annotated[list[str] | None, _option("STREET", "Close a street. Repeat for each.")] = None

    def scenario(self, file: Path | None, observer: Observer, *, speed: float = 1.0) -> Scenario:
        """`speed` is the factor of the units that the options name without one."""
        attacker = _given(
            start=self.crime,
            speed=self.attacker_speed,
            waits=self.waits,
            wrong_way=self.wrong_way,
            heading=self.heading,
        )
        document = {} if file is None else parse_toml(read_text(file, on_guess=observer.note), str(file))
        document |= _given(codes=self.codes, max_fix_age=self.max_fix_age)
        if self.cars:
            document["units"] = [{"start": "0"}]  # The file's own table is not read, and --units replaces this unit.
        base = self._required() if file is None else Scenario(**values_of(document, file))
        units, table_warnings, fixes = self._units(base, speed, document)
        if table_warnings is None and (self.codes or self.max_fix_age):
            raise InputError("--codes and --max-fix-age are for a table of cars. Give one with --units, or drop them.")
        changed = replace(
            base,
            file=None,  # An option's fault must not be laid at the file's door.
            attacker=replace(base.attacker, **attacker),
            units=self._ordered([replace(unit, **_given(speed=self.unit_speed, delay=self.delay)) for unit in units]),
            table_warnings=table_warnings,
            fixes=fixes,
            changes=(*base.changes, *(RoadChange(closed=True, street=street) for street in self.close or ())),
            **_given(network=_named(self.network, file), exits=self._exits(), posts=self._posts(base)),
            **_given(tactic=self.tactic, tick=self.tick, margin=self.margin, rules=self.rules),
            margin_percent=base.margin_percent if self.margin is None else 0,
            detection={**dict(base.detection), **dict(map(_chance, self.detection or ()))},
            **_given(crime_time=self.crime_time, variation=self.variation),
            **_given(**{key: getattr(self, key) for key in ORDER_KEYS}),
            **_given(police_jam=self.police_jam, attacker_jam=self.attacker_jam),
            **({"traffic": None} if self.traffic == "none" else _given(traffic=_named(self.traffic, file))),
            **({"horizon": None} if self.horizon == "none" else _given(horizon=self.horizon)),
        )
        return replace(changed, file=file)

    def flags(self) -> list[str]:
        """Name the options that were given."""
        spelt = {"starts": "unit", "cars": "units", "exits": "exit"}
        return [f"--{spelt.get(name, name).replace('_', '-')}" for name in _given(**vars(self))]

    def _required(self) -> Scenario:
        exits = self._exits()
        units = self.starts or self.cars
        needed = {
            "--network": self.network,
            "--crime": self.crime,
            "--unit or --units": units,
            "--exit or --ring": exits,
        }
        if missing := [name for name, value in needed.items() if not value]:
            raise InputError(f"Give a scenario file, or describe one. These options are missing: {', '.join(missing)}.")
        crime = self.crime or ""
        return Scenario(attacker=Attacker(crime), units=(Unit(crime),), exits=exits)  # The options replace this unit.

    def _units(self, base: Scenario, speed: float, document: dict[str, Any]) -> TableUnits:
        given = tuple(Unit(start, speed) for start in self.starts or ())
        if self.cars is None:
            return (given, None, None) if given else (base.units, base.table_warnings, base.fixes)
        cars = read_cars(self.cars, speed=speed, codes=document.get("codes"), max_fix_age=document.get("max_fix_age"))
        return (*cars.units, *given), cars.warnings, cars.fixes

    def _exits(self) -> Any:
        if self.ring is not None and self.exits:
            raise InputError("Both --exit and --ring are given. Keep one of them.")
        if self.ring is None:
            return "boundary" if self.exits == ["boundary"] else self.exits or None
        return ring_from(self.ring)

    def _posts(self, base: Scenario) -> Any:
        if self.posts and (self.not_on or self.not_at):
            raise InputError("--posts lists the only posts, so --not-on and --not-at have no use. Keep one kind.")
        if self.posts:
            is_table = len(self.posts) == 1 and self.posts[0].lower().endswith((".csv", ".tsv", ".txt", *WORKBOOKS))
            return posts_from(self.posts[0], Path()) if is_table else self.posts
        before = base.posts if isinstance(base.posts, NoPosts) else NoPosts()
        if self.not_on or self.not_at:
            return NoPosts((*before.not_on, *(self.not_on or ())), (*before.not_at, *(self.not_at or ())))
        return None

    def _ordered(self, units: list[Unit]) -> tuple[Unit, ...]:
        known = {str(number): number - 1 for number in range(1, len(units) + 1)}
        known |= {unit.name: index for index, unit in enumerate(units) if unit.name}
        for order in self.post or ():
            name, _, place = (part.strip() for part in order.partition("="))
            if name not in known or not place:
                hint = did_you_mean(name, known) if place else ""
                fields.refuse(order, "--post", f"Give a unit's name or number and its post, as in 1=73.{hint}")
            units[known[name]] = replace(units[known[name]], post=place)
        return tuple(units)


AS_IN_FILE = ScenarioOptions()
SaveOption = Annotated[Path | None, _option("FILE", "Write the scenario to this TOML file.", "--save")]


def ring_from(option: str) -> Ring:
    return Ring("auto" if option == "auto" else fields.distance(option, "--ring"))


def _chance(option: str) -> tuple[str, float]:
    road_class, _, chance = option.partition("=")
    try:
        return road_class.strip(), float(chance)
    except ValueError:
        fields.refuse(option, "--detection", "Give a road class and a chance from 0 to 1, as in motorway=0.5.")


def _named(name: str | None, scenario_file: Path | None) -> str | None:
    """An option names a file from the current folder, but a scenario file would look in its own."""
    is_file = scenario_file is not None and name and os.path.exists(name)  # noqa: PTH110
    return str(Path(name).resolve()) if is_file and name else name


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
