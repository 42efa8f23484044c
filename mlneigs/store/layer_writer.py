"""The layers of a run: choosing them, storing their states and moves, and updating their weights and colours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mlneigs.base.arrays import Longs
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.game import Game
from mlneigs.layers import LayerKind, Layers, check_size, count_states, log_weights
from mlneigs.store.batches import in_batches
from mlneigs.store.database import Database, Row, Transaction, running
from mlneigs.strategies import Plan, Route

LayerChoice = Literal["auto", "full", "corridor", "played", "none"]

_AUTO_STATES: dict[LayerKind, int] = {"corridor": 20_000, "played": 2_000_000}
_WRITES_PER_STATE = 3
"""Its node, its AT and about one MOVE."""
_ALWAYS_WRITES = 60_000
"""As many as the largest corridor takes."""
_SHARE_OF_LOAD = 0.5
"""Roadblocks' played layers may take this share of the writes of their network. Plans and routes need the rest."""

_NodesOf = Callable[[Iterable[str]], Mapping[str, str]]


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


class LayerWriter:
    """Remembers what it has stored, so that a second `write` sends only what differs.

    Its arrays are indexed by row: the order in which the states were created.
    """

    def __init__(
        self, database: Database, transaction: Callable[[], AbstractContextManager[Transaction]], run: str, network: str
    ) -> None:
        self._database, self._transaction, self._run, self._network = database, transaction, run, network
        self._junctions: dict[str, int] = {}
        self._keys: Longs = np.empty(0, dtype=np.int64)
        self._moves: Longs = np.empty(0, dtype=np.int64)
        self._nodes: NDArray[np.object_] = np.empty(0, dtype=object)
        self._p = np.empty(0)
        self._colors: dict[int, list[int]] = {}
        self._rows: Longs = np.empty(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._nodes)

    def nodes(self, states: Sequence[int]) -> list[str]:
        """Return the element ids of states of the layers that were written last."""
        return list(self._nodes[self._rows[list(states)]])

    def write(self, layers: Layers, plans: Sequence[Plan], routes: Sequence[Route], nodes_of: _NodesOf) -> None:
        """`nodes_of` finds the element ids of junctions. Earlier states that `layers` lack are off both lotteries."""
        known, old_p, old_colors = len(self), self._p, self._colors
        self._number(layers)
        self._p = np.zeros(len(self._keys))
        self._p[self._rows] = layers.presence(plans)
        self._colors = {int(self._rows[state]): colors for state, colors in layers.colors(routes).items()}

        recolored = (row for row in {*old_colors, *self._colors} if old_colors.get(row) != self._colors.get(row))
        stale = {*np.flatnonzero(self._p[:known] != old_p).tolist(), *(row for row in recolored if row < known)}
        self._update_states(sorted(stale))
        self._create_states(layers, np.flatnonzero(self._rows >= known), nodes_of)
        self._create_moves(self._rows[layers.tail] << 32 | self._rows[layers.head])

    def _number(self, layers: Layers) -> None:
        """Find the row of each state, giving the next rows to the new ones."""
        numbers = [self._junctions.setdefault(junction, len(self._junctions)) for junction in layers.ids]
        keys = np.array(numbers, dtype=np.int64)[layers.junction] << 32 | layers.tick
        self._rows = pd.Index(self._keys).get_indexer(pd.Index(keys)).astype(np.int64)
        is_new = self._rows < 0
        self._rows[is_new] = len(self._keys) + np.arange(is_new.sum())
        self._keys = np.append(self._keys, keys[is_new])

    def _commit(self, name: str, /, **parameters: Any) -> list[Row]:
        return self._database.write(running(name, **parameters), self._transaction)

    def _weights(self, rows: list[int]) -> dict[str, Any]:
        p = self._p[rows]
        return {"p": p.tolist(), "weight": log_weights(p).tolist(), "colors": [self._colors.get(r, []) for r in rows]}

    def _update_states(self, rows: list[int]) -> None:
        for batch in in_batches(self._database, "Updating states", {"rows": rows, "node": self._nodes[rows]}):
            self._commit("layers/update_states", node=batch["node"], **self._weights(batch["rows"]))

    def _create_states(self, layers: Layers, states: Longs, nodes_of: _NodesOf) -> None:
        junctions = np.array(layers.ids, dtype=object)[layers.junction[states]]
        columns = {"rows": self._rows[states], "junction": junctions, "t": layers.tick[states]}
        at, created = nodes_of(set(junctions)), []
        for batch in in_batches(self._database, "Storing states", columns):
            batch |= {"at": [at[junction] for junction in batch["junction"]], **self._weights(batch.pop("rows"))}
            found = self._commit("layers/write_states", run=self._run, network=self._network, **batch)
            created += found[0]["nodes"]
        if len(created) != len(states):
            raise DatabaseError("A junction was deleted while the run was being stored. Solve again.")
        self._nodes = np.append(self._nodes, np.array(created, dtype=object))

    def _create_moves(self, moves: Longs) -> None:
        """A move is the row of its tail in the high 32 bits, and that of its head in the low 32."""
        moves = moves[~np.isin(moves, self._moves)]
        for batch in in_batches(self._database, "Storing moves", {"moves": moves}):
            tail, head = np.divmod(batch["moves"], 1 << 32)
            ends = {"tail": self._nodes[tail].tolist(), "head": self._nodes[head].tolist()}
            self._commit("layers/write_moves", weight=log_weights(self._p[head]).tolist(), **ends)
        self._moves = np.append(self._moves, moves)
