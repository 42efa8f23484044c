"""Fixtures for all tests. None of them can reach the user's own database."""

import gc
import os

import pytest

from mlneigs.server import LocalServer, java
from tests.command_line import run_in_process
from tests.servers import disposable_server, environment_of, run_cypher

_READ_LOG = pytest.StashKey()
_LOG_BYTES = 4000
_UNVERIFIED = ("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote")
"""Saves a sixth of a start. A server that a command in another process starts runs as a user's does."""
_SLOW = ("tests/server/test_local.py", "tests/sweep/test_cluster.py", "tests/report/")


def pytest_configure(config):
    config.addinivalue_line("markers", "changes_schema: creates or drops an index or constraint on the shared server")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give all tests of the shared server to one worker, so that there is one such server, and the others out by file.

    Slow files come first, so that neither worker is left alone with one at the end. A change of schema makes the
    server plan every statement again, so those tests are its last.
    """

    def rank(item):
        if "login" in item.fixturenames:
            return -1, item.get_closest_marker("changes_schema") is not None
        return next((place for place, start in enumerate(_SLOW) if item.nodeid.startswith(start)), len(_SLOW)), False

    items.sort(key=rank)
    for item in items:
        item.add_marker(pytest.mark.xdist_group("database" if "login" in item.fixturenames else item.path.stem))


def pytest_collection_finish():
    gc.freeze()  # Else every full collection searches all the libraries' objects.


def _own_home(patch, folder):
    """Point MLNEIGS_HOME at `folder`, and afterwards stop any server that was started there."""
    patch.setenv("MLNEIGS_HOME", str(folder))
    yield folder
    LocalServer(folder).stop()


@pytest.fixture(scope="session", autouse=True)
def _session_home(tmp_path_factory):
    """Isolate the fixtures that outlive a test. The jars stay in the user's cache, so they are fetched once."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("MLNEIGS_RETRY_SECONDS", "0.2")
        patch.setattr(java, "_OPTIONS", (*java._OPTIONS, *_UNVERIFIED))
        yield from _own_home(patch, tmp_path_factory.mktemp("homes") / "session")


@pytest.fixture(autouse=True)
def home(_session_home, monkeypatch):
    """This test's MLNEIGS_HOME, which does not exist yet."""
    yield from _own_home(monkeypatch, _session_home.with_name(os.urandom(6).hex()))


@pytest.fixture(scope="session")
def login(request, tmp_path_factory):
    """The login of a disposable server that the session's tests share."""
    with disposable_server(tmp_path_factory.mktemp("server")) as (login, read_log):
        request.config.stash[_READ_LOG] = read_log
        yield login
        del request.config.stash[_READ_LOG]


@pytest.fixture
def database(login, monkeypatch):
    """Empty the shared server, point NEO4J_* at it, and return its login."""
    run_cypher(login, "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
    for name, value in environment_of(login).items():
        monkeypatch.setenv(name, value)
    return login


@pytest.fixture
def store(database):
    from mlneigs.store import Store

    with Store.connect(database) as store:
        yield store


@pytest.fixture(scope="session")
def cli():
    """`cli(*arguments, input=None)` runs the command in this process and returns its status, out and err."""
    return run_in_process


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Show the end of the server's log under a database test that fails."""
    report = yield
    if report.failed and "login" in getattr(item, "fixturenames", ()) and _READ_LOG in item.config.stash:
        report.sections.append(("Neo4j log", item.config.stash[_READ_LOG]()[-_LOG_BYTES:].decode(errors="replace")))
    return report
