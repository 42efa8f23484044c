"""The ring of exits after a sighting, where the run before left its radius to be chosen."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mlneigs.base.deadline import Deadline
from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.responding.landmarks import Landmarks
from mlneigs.responding.standing import Standing
from mlneigs.result.advice import RingTrial
from mlneigs.result.model import Result
from mlneigs.roadblocks.cut_search import best_cut
from mlneigs.roadblocks.ground import ROUNDING, Ground
from mlneigs.scenario import Ring
from mlneigs.scenario.rings import ring_radii

_ROUNDS = 4


class Settled(NamedTuple):
    prepared: Prepared
    rings: tuple[RingTrial, ...] = ()


def same_ring(prepared: Prepared, previous: Result, threads: int, deadline: Deadline) -> Settled | None:
    """Keep the ring that the units are driving to, unless it guarantees less than before and there are larger ones."""
    if previous.ring_m is None or previous.lower <= ROUNDING:
        return None
    with suppress(InputError):  # The map may end inside that ring now.
        same = _on_ring(prepared, previous.ring_m)
        same.game.drive_units(threads)
        cut = best_cut(Ground.of(same.game), _ROUNDS, deadline) if same.game.has_escape_route else None
        is_widest = previous.ring_m >= ring_radii(same.changed, str(same.scenario.attacker.start))[-1]
        if cut and (is_widest or cut.rank[0] >= previous.lower - ROUNDING):
            return Settled(same, (RingTrial(previous.ring_m, cut.rank[0]),))
    return None


def sealed_ring(prepared: Prepared, standing_in: Callable[[Game], Standing]) -> Settled | None:
    """Take the smallest ring that the old orders still seal, if there is one."""
    radii = ring_radii(prepared.changed, str(prepared.scenario.attacker.start))
    widest = _on_ring(prepared, radii[-1])
    if (enclosed := standing_in(widest.game).enclosed()) is None:
        return None
    rows = widest.game.rows
    reach = Landmarks.of(prepared.changed).metres_from(rows[widest.game.start])[rows[enclosed]].max(initial=0)
    for radius in (radius for radius in radii[:-1] if radius >= reach / 2):
        if standing_in((ringed := _on_ring(prepared, radius)).game).is_seal:
            return Settled(ringed, (RingTrial(radius, 1.0),))
    return Settled(widest, (RingTrial(radii[-1], 1.0),))


def _on_ring(first: Prepared, radius: float) -> Prepared:
    prepared = Prepared(first.network, replace(first.scenario, exits=Ring(radius)))
    prepared.notes = (*(note for note in first.notes if not note.startswith("Exits:")), *prepared.notes)
    return prepared
