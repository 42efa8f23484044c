"""The colouring that both defender oracles start from: each route is a colour, and its states inherit it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Ints
from mlneigs.game import Game
from mlneigs.strategies import Route


class Colored(NamedTuple):
    """The states on some route, in order of time."""

    junction: Ints
    tick: Ints
    colors: Flags
    """A row for each state and a column for each route."""

    @classmethod
    def by(cls, game: Game, routes: Sequence[Route]) -> "Colored":
        """Colour the states of routes that are not spread."""
        stops = [(tick, game.numbers[j], color) for color, route in enumerate(routes) for j, tick in route.stops]
        table = np.array(stops, dtype=np.int32)
        states, rows = np.unique(table[:, :2], axis=0, return_inverse=True)
        colors = np.zeros((len(states), len(routes)), dtype=bool)
        colors[rows.ravel(), table[:, 2]] = True
        return cls(states[:, 1], states[:, 0], colors)

    def only(self, kept: Flags) -> "Colored":
        return Colored(self.junction[kept], self.tick[kept], self.colors[kept])
