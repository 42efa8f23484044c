"""Which layers a run is stored with."""

from collections.abc import Sequence
from typing import Literal, get_args

from mlneigs.errors import InputError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, check_size, count_states
from mlneigs.strategies import Plan, Route

LayerChoice = Literal["auto", "full", "corridor", "played", "none"]

_AUTO_STATES: dict[LayerKind, int] = {"corridor": 20_000, "played": 2_000_000}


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
        return next((k for k, most in _AUTO_STATES.items() if count_states(game, k, plans, routes) <= most), None)
    check_size(game, layers, count_states(game, layers, plans, routes))
    return layers
