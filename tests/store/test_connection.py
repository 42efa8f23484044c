"""A server that cannot be used is a one-line error with status 3."""

import socket

import pytest

from mlneigs.store import database as database_module


def assert_unavailable(finished, words):
    assert (finished.status, finished.out) == (3, "")
    assert len(finished.err.splitlines()) == 1
    assert words in finished.err


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_server(cli, monkeypatch, scheme, listens):
    monkeypatch.setattr(database_module, "_CONNECT_SECONDS", 0.1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        monkeypatch.setenv("NEO4J_URI", uri := f"{scheme}://127.0.0.1:{port.getsockname()[1]}")
        assert_unavailable(cli("networks"), f"Cannot reach Neo4j at {uri}")


@pytest.mark.parametrize("uri", ["nonsense", "http://127.0.0.1:1", "bolt://127.0.0.1:port", "bolt://[1"])
def test_an_address_that_is_none(cli, monkeypatch, uri):
    monkeypatch.setenv("NEO4J_URI", uri)
    assert_unavailable(cli("runs"), "NEO4J_URI")


def test_a_wrong_password_is_not_repeated(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "my-wrong-secret")
    assert_unavailable(finished := cli("query", "RETURN 1"), "NEO4J_PASSWORD")
    assert "my-wrong-secret" not in finished.err


def test_an_unknown_database(cli, database, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "elsewhere")
    assert_unavailable(cli("runs"), 'no database "elsewhere"')
