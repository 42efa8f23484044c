"""A crash of the local server in the middle of several commands."""

from contextlib import ExitStack, contextmanager

import pytest

from mlneigs import Solution, Store
from tests.servers import crash
from tests.store.faults import paused
from tests.store.games import census, town_run
from tests.store.test_faults import commands_in, view

_POINTS = (
    ("load", "networks/write_district", 2),
    ("load", "networks/write_district committed", 4),
    ("solve", "layers/write_states committed", 1),
    ("solve", "layers/write_moves committed", 2),
    ("replace", "networks/publish", 1),
)
"""Only the last may stop in its turn to write, for the rest would wait."""


@contextmanager
def crashed_while_writing(server, folder):
    """Kill the server under writing commands. After the block, it must have all of its earlier data and no more."""
    commands = commands_in(folder)
    with Store.connect(login := server.start()) as store:
        store.save(town_run())
        seen, counts = view(store), census(login)
    with ExitStack() as stack:
        processes = [stack.enter_context(paused(login, *point, *commands[command])) for command, *point in _POINTS]
        crash(server)
        for process in processes:
            status, _, err = process.finish()
            assert (status, "Cannot reach Neo4j" in err) == (3, True), err
    yield
    login = server.start()
    assert census(login) != counts
    with Store.connect(login) as store:
        assert view(store) == seen
    assert census(login) == counts
    assert Solution.from_json(folder / "result.json").lower == pytest.approx(0.5)
