"""MLN-EIGS on the layers in Neo4j: their moves are read by Cypher, and weights and colours are written back."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd

from mlneigs.base.errors import DatabaseError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.game.prepared import Prepared
from mlneigs.layers import Layers, build_layers
from mlneigs.method import Search
from mlneigs.paper import mln
from mlneigs.solution import Solution
from mlneigs.solving import solve_prepared
from mlneigs.store.layer_choice import LayerChoice, choose_layers
from mlneigs.store.run_draft import RunDraft
from mlneigs.store.store import Store
from mlneigs.store.trace import Trace

_STATES_PER_READ = 100_000


@contextmanager
def solve_on_layers(
    store: Store,
    prepared: Prepared,
    search: Search,
    *,
    trace: bool = False,
    layers: LayerChoice = "auto",
    observer: Observer = SILENT,
) -> Iterator[tuple[Solution, Callable[[], Solution]]]:
    """Yield the solution, and the function that stores it as a run.

    The method runs on the stored layers if they are `full` or the `corridor`, else on the corridor in memory. With
    `trace`, every iteration is stored as it ends. If the database fails meanwhile, the solve carries on, and storing
    raises the error.
    """
    game = prepared.game
    own, kind = mln.corridor(game), choose_layers(game, layers, (), ())
    with store.new_run(prepared.network) as draft:
        tracer = Trace(draft, game, kind)
        if kind in ("full", "corridor"):
            layers, own = kind, build_layers(game, kind) if kind == "full" else own
            try:
                own = _through_database(draft, own)
            except DatabaseError as error:
                tracer.failure = error
        elif layers == "auto":
            observer.note(f"mln keeps its {len(own):,} states in memory. --layers corridor puts them in the database.")
        method = partial(mln.solve_game, layers=own, on_step=tracer.write if trace else None)
        solution = solve_prepared(prepared, method, search, observer)

        def publish() -> Solution:
            if tracer.failure:
                raise tracer.failure
            return draft.publish(solution, layers=layers, also=tracer.attach)

        yield solution, publish


def _through_database(draft: RunDraft, layers: Layers) -> Layers:
    """Store the layers, and return them with the moves that Cypher finds out of each state."""
    draft.write_layers(layers)
    ids, ends = pd.Index(layers.ids), []
    step = max(1, layers.ticks * _STATES_PER_READ // max(len(layers), 1))
    for first in range(0, layers.ticks, step):
        draft.database.observer.step("Reading layers", first, layers.ticks)
        (moves,) = draft.database.read("trace/read_moves", run=draft.id, first=first, last=first + step - 1)
        keys = [ids.get_indexer(moves[end]) * layers.ticks + moves[f"{end}_t"] for end in ("tail", "head")]
        ends.append(np.searchsorted(layers.keys, keys))
    return layers.with_moves(*np.hstack(ends))
