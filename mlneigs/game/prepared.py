"""A scenario set on its network, ready to be solved."""

import time
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np

from mlneigs.base import fields
from mlneigs.base.arrays import NEVER
from mlneigs.base.errors import InputError
from mlneigs.game.model import Game
from mlneigs.game.roads import fastest
from mlneigs.game.slips import rounding_warning, short_horizon, slips
from mlneigs.game.travel_times import TravelTimes, whole_roads
from mlneigs.network import Network, Side
from mlneigs.network.disc import whole_of
from mlneigs.scenario import ENDLESS, STREET_TICK, Ring, Scenario
from mlneigs.scenario.driven import driven_network
from mlneigs.scenario.on_road import place_warnings, rim_of
from mlneigs.scenario.places import resolve
from mlneigs.scenario.profiles import traffic_warnings
from mlneigs.scenario.rings import cut_off, is_enclosed, off_the_map, ring_exits
from mlneigs.scenario.vicinity import vicinity

_STRANDED, _SAMPLED = 0.05, 5000
"""A unit that can reach less than this part of the junctions is named. About so many junctions are tried."""
_WORDING = 2.5
"""Wording an answer and its orders takes about so many times as long as preparing."""


class Prepared:
    """A scenario with ids for its places and its changes made. Bad input is refused here, before any compiling."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        started = time.perf_counter()
        self.network, self.near = whole_of(network), network
        """The whole map, and the part of it on which the game is played."""
        self.scenario, self.notes = resolve(network, scenario)
        self.ring = scenario.exits if isinstance(scenario.exits, Ring) else None
        self.changed = driven_network(network, self.scenario)
        self.given = scenario
        self._check_orders()
        self._check_tick()
        for side in get_args(Side):
            TravelTimes.of(self.changed, self.scenario, side)
        self.is_call, self._seconds = False, time.perf_counter() - started

    @classmethod
    def for_call(cls, network: Network, scenario: Scenario, *, whole: bool = False) -> "Prepared":
        """Set a scenario on the vicinity of its crime, if the map is large and the exits lie all around him."""
        started, prepared = time.perf_counter(), None
        if not whole and (near := vicinity(network, scenario)) is not network:
            with suppress(InputError):  # The whole map will tell whether the input is at fault.
                prepared = cls(near, scenario)
        if not (prepared and prepared.is_enclosed):
            prepared = cls(network, scenario)
        prepared.is_call, prepared._seconds = True, time.perf_counter() - started
        return prepared

    @property
    def outside_seconds(self) -> float:
        """What a call spends outside its search. Preparing shows how quick the machine is now."""
        return self._seconds * (1 + _WORDING) if self.is_call else 0.0

    @property
    def is_enclosed(self) -> bool:
        """A ring ends at the border at the latest."""
        crime, exits = str(self.scenario.attacker.start), self.scenario.exits
        return bool(self.ring) or is_enclosed(self.changed, crime, exits)  # type: ignore[arg-type]

    def _check_orders(self) -> None:
        ordered = [(index, unit) for index, unit in enumerate(self.scenario.units) if unit.post is not None]
        roads = whole_roads(self.changed, "police", 1, 1e12) if ordered else None
        for index, unit in ordered:
            start, post = self.changed.junctions.index.get_indexer([unit.start, unit.post]).tolist()  # type: ignore[arg-type]
            if roads and fastest(roads, [start], goal=post).arrival[post] >= NEVER:
                name = self.scenario.unit_name(index)
                raise InputError(f'{name} has no road to its post, junction "{unit.post}". Give it another post.')

    def _check_tick(self) -> None:
        """Without a horizon the ticks end somewhere too, and an escape after that would pass for none."""
        scenario = self.scenario
        if scenario.horizon is not None or scenario.tick >= STREET_TICK:
            return
        if self.changed.roads["seconds"].sum() / scenario.attacker.speed > ENDLESS * scenario.tick:
            fields.refuse(scenario.tick, "tick", f"That is too short for these roads. Give {STREET_TICK:g} or more.")

    def on_ring(self, radius_m: float) -> "Prepared":
        """Return the same scenario with a ring of this radius for its exits."""
        crime, ringed = str(self.scenario.attacker.start), copy(self)
        with fields.inside(self.scenario.file):
            exits, notes = ring_exits(self.changed, crime, radius_m, street=self.scenario.is_street)
        ringed.scenario, ringed.ring = replace(self.scenario, exits=tuple(exits)), Ring(radius_m)
        ringed.notes = (*(note for note in self.notes if not note.startswith("Exits:")), *notes)
        vars(ringed).pop("game", None)
        return ringed

    @property
    def is_whole(self) -> bool:
        """Whether the network is all there, and not just the neighbourhood of this scenario."""
        return self.network.source.fingerprint is None

    @cached_property
    def game(self) -> Game:
        return Game.build(self.changed, self.scenario)

    @property
    def input_warnings(self) -> tuple[str, ...]:
        """Those about the map, its traffic and the places, which stand beside every guarantee."""
        network, scenario = self.network, self.scenario
        about_the_map = *network.source.warnings, *_lacking_signs(network, scenario), *traffic_warnings(scenario)
        return (*about_the_map, *place_warnings(self.near, scenario))

    def warnings(self) -> tuple[str, ...]:
        """Point out what is allowed but probably not meant."""
        game, lines = self.game, [*self.input_warnings, *slips(self.scenario, self.ring)]
        lines += self.scenario.table_warnings or ()
        rounding = None if self.scenario.is_street else rounding_warning(game)
        if self.is_whole:
            lines += () if rounding else short_horizon(game)  # Then the tick is at fault, not the horizon.
            lines += cut_off(self.changed, str(self.scenario.attacker.start)) if self.ring else ()
            if self.ring and self.ring.radius_m != "auto":
                lines += off_the_map(self.changed, str(self.scenario.attacker.start), self.ring.radius_m)
        if game.is_exit[game.start]:
            where = "" if self.scenario.is_street else f", junction {game.ids[game.start]}"
            lines.append(f"The crime is at an exit{where}, so the escape takes no time.")
        for index, unit in enumerate(game.units):
            if unit.first_tick > game.last_tick:
                lines.append(f"{self.scenario.unit_name(index)} takes no part: its delay is longer than the horizon.")
            elif self.scenario.units[index].post is not None and game.post_ticks[:, index].min() >= NEVER:
                lines.append(f"{self.scenario.unit_name(index)} cannot reach its post within the horizon.")
        lines += _short_of_units(game)
        lines += _stranded(game) if self.scenario.is_street and self.scenario.horizon is None else ()
        if rounding:
            lines.append(rounding)
        return tuple(lines)


def _short_of_units(game: Game) -> list[str]:
    scenario, force, lines = game.scenario, game.force, []
    if len(force.at_scene) < scenario.scene:
        lines.append(f"Only {len(force.at_scene)} of the {scenario.scene} units for the scene can go there.")
    if (scenario.reserve or force.at_scene) and not force.most and all(unit.post is None for unit in scenario.units):
        lines.append("The scene and the reserve take every unit, so none is left for a roadblock.")
    return lines


def _stranded(game: Game) -> list[str]:
    sample = game.force.arrivals[:: 1 + game.size // _SAMPLED]
    few = np.count_nonzero(sample < NEVER, axis=0) < _STRANDED * len(sample)
    few &= ~rim_of(game.network)[game.rows[[unit.start for unit in game.units]]]
    names = [game.scenario.unit_name(unit) for unit, is_few in enumerate(few) if is_few]
    return (
        [f"No lawful road leads far from where these are, so check their places: {', '.join(names)}."] if names else []
    )


def _lacking_signs(network: Network, scenario: Scenario) -> list[str]:
    if not (scenario.is_street and network.source.lacks_signs):
        return []
    return [
        f'Network "{network.name}" was stored without forbidden roads and banned turns, so the guarantee does not '
        "allow for them. Load it again, with mlneigs load --replace."
    ]
