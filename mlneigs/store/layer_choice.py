"""Which layers a run is stored with."""

from collections.abc import Sequence
from typing import Literal, get_args

from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, check_size, count_states
from mlneigs.strategies import Plan, Route

LayerChoice = Literal["auto", "full", "corridor", "played", "none"]

_AUTO_STATES: dict[LayerKind, int] = {"corridor": 20_000, "played": 2_000_000}
_WRITES_PER_STATE = 3
"""Its node, its AT and about one MOVE."""
_ALWAYS_WRITES = 60_000
"""As many as the largest corridor takes."""
_SHARE_OF_LOAD = 0.5
"""Roadblocks' played layers may take this share of the writes of their network. Plans and routes need the rest."""


def check_layers(game: Game, layers: LayerChoice) -> None:
    """Refuse layers that could not be stored, before the game is solved."""
    choose_layers(game, layers, (), ())


def choose_layers(game: Game, layers: LayerChoice, plans: Sequence[Plan], routes: Sequence[Route]) -> LayerKind | None:
    """Return the kind of layers to store, or None for no layers. `auto` is the largest kind that is quick to write."""
    if layers not in get_args(LayerChoice):
        raise InputError(f'layers is "{layers}". Use one of {", ".join(get_args(LayerChoice))}.')
    if layers == "none":
        return None
    if layers == "auto":
        return _auto(game, plans, routes)
    check_size(game, layers, count_states(game, layers, plans, routes))
    return layers


def _auto(game: Game, plans: Sequence[Plan], routes: Sequence[Route]) -> LayerKind | None:
    if count_states(game, "corridor", plans, routes) <= _AUTO_STATES["corridor"]:
        return "corridor"
    states = count_states(game, "played", plans, routes)
    writes = _WRITES_PER_STATE * states + sum(len(route.stops) for route in routes)
    of_load = _SHARE_OF_LOAD * (len(game.network.junctions) + len(game.network.roads))
    is_slow = game.scenario.is_roadblocks and writes > max(of_load, _ALWAYS_WRITES)
    return "played" if states <= _AUTO_STATES["played"] and not is_slow else None
