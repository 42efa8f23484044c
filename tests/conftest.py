"""Fixtures for all tests. None of them can reach the user's own database."""

import os

import pytest

from mlneigs.server import LocalServer
from tests.command_line import run_in_process
from tests.servers import disposable_server, environment_of, run_cypher

_READ_LOG = pytest.StashKey()
_LOG_BYTES = 4000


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
