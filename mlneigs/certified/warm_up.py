"""Compile the kernels, or load them from disk, before any clock starts."""

import threading
from itertools import islice
from typing import Any

import pandas as pd
from numba.core import event

from mlneigs.certified.arena import Arena
from mlneigs.certified.replies import single_plan
from mlneigs.certified.solver import solve_game
from mlneigs.certified.spread.search import SpreadSearch
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.network import Network
from mlneigs.observer import SILENT, Observer
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs.strategies import standing_plan

_LOCK = threading.Lock()
_READY = threading.Event()
_SPREAD_STEPS = 13


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks once, when a kernel is not on disk."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def on_start(self, _event: Any) -> None:
        self._observer.note("Compiling the solver. This happens once, and takes up to a minute.")
        self._observer = SILENT

    def on_end(self, _event: Any) -> None:
        pass


def compile_kernels(observer: Observer = SILENT) -> None:
    """Play a tiny game that uses every kernel, once in a process."""
    with _LOCK:
        if _READY.is_set():
            return
        with event.install_listener("numba:compile", _Announcer(observer)):
            game, settings = _tiny_game(), Settings()
            solve_game(game, settings)
            incumbent = single_plan(Arena.of(game), standing_plan(game), settings)
            list(islice(SpreadSearch(Arena.of(game), incumbent, settings).steps(), _SPREAD_STEPS))
        _READY.set()


def _tiny_game() -> Game:
    ends = [("crime", "east"), ("crime", "west"), ("base", "east"), ("base", "west")]
    network = Network.from_frames(pd.DataFrame(ends, columns=["from", "to"]).assign(seconds=2))
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("east", "west"), horizon=9)
    return Game.build(network, scenario)
