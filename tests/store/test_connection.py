"""A server that cannot be used is a one-line error with status 3."""

import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from mlneigs.server.jars import NEO4J_VERSION
from mlneigs.store import connection
from tests.command_line import MLNEIGS
from tests.servers import run_cypher
from tests.store.games import census, town_run
from tests.store.relay import Fault, relayed

FORBIDDEN = "Neo.ClientError.Security.Forbidden"


@pytest.fixture
def roads(tmp_path):
    (path := tmp_path / "roads.csv").write_text("from,to,seconds\n1,2,1\n")
    return path


@pytest.fixture
def relay(database, monkeypatch):
    with relayed(database) as relay:
        monkeypatch.setenv("NEO4J_URI", relay.login.uri)
        yield relay


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """The file of a self-signed certificate for 127.0.0.1, and a server's context that presents it."""
    file = tmp_path_factory.mktemp("tls") / "server.pem"
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", file.with_suffix(".key")]
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", "req", "-x509", *key, *names, "-out", file], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file, file.with_suffix(".key"))
    return file, context


def assert_unavailable(finished, words):
    assert (finished.status, finished.out) == (3, "")
    assert len(finished.err.splitlines()) == 1
    assert words in finished.err


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_server(cli, monkeypatch, scheme, listens):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.1)
    monkeypatch.setattr(connection, "_PROBE_SECONDS", 0.1)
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


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_each_fault_of_encryption_is_named_and_its_way_out_works(cli, database, certificate, monkeypatch, scheme):
    def runs(uri):
        monkeypatch.setenv("NEO4J_URI", uri)
        return cli("runs")

    with relayed(database, certificate[1]) as relay:
        place = f"127.0.0.1:{relay.port}"
        assert_unavailable(runs(f"{scheme}://{place}"), f"encrypted connection. Set NEO4J_URI to {scheme}+s://{place}")
        assert_unavailable(runs(f"{scheme}+s://{place}"), "signed certificate). Set SSL_CERT_FILE")
        assert runs(f"{scheme}+ssc://{place}").status == 0
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
        assert runs(f"{scheme}+s://{place}").status == 0
        assert_unavailable(runs(f"{scheme}+s://localhost:{relay.port}"), "host name that the certificate was made for")
    assert_unavailable(runs(database.uri.replace("bolt", f"{scheme}+s")), "does not take an encrypted connection")


def test_the_drivers_log_does_not_reach_the_terminal(relay, monkeypatch):
    relay.faults = [Fault("graph/format", "cut")]
    finished = subprocess.run([*MLNEIGS, "runs"], capture_output=True, text=True, check=False)
    assert (finished.returncode, len(finished.stderr.splitlines())) == (3, 1), finished.stderr


@pytest.mark.parametrize(("agent", "status"), [("5.20", 3), ("4.40", 3), ("5.23", 0), ("26.1", 0), ("none", 0)])
def test_an_old_server_is_refused_before_anything_is_written(cli, database, relay, roads, agent, status):
    relay.rewrites = {f"Neo4j/{NEO4J_VERSION}".encode(): f"Neo4j/{agent}.".ljust(len(NEO4J_VERSION) + 6, "0").encode()}
    finished = cli("load", roads)
    assert (finished.status, f"has version {agent}, and mlneigs needs 5.23" in finished.err) == (status, bool(status))
    assert bool(run_cypher(database, "MATCH (n) RETURN n LIMIT 1")) == (not status)


@pytest.mark.parametrize(("scheme", "bolt"), [("bolt", (4, 4)), ("neo4j", (5, 1))])
def test_a_server_that_speaks_only_an_old_bolt_is_called_old(cli, relay, monkeypatch, scheme, bolt):
    relay.bolt = bolt
    monkeypatch.setenv("NEO4J_URI", f"{scheme}://127.0.0.1:{relay.port}")
    assert_unavailable(cli("runs"), "is older than 5.7, and mlneigs needs 5.23")


def test_a_user_who_must_change_the_password_is_told_so(cli, database, monkeypatch):
    run_cypher(database, "CREATE OR REPLACE USER newcomer SET PASSWORD 'first password' CHANGE REQUIRED")
    monkeypatch.setenv("NEO4J_USERNAME", "newcomer")
    monkeypatch.setenv("NEO4J_PASSWORD", "first password")
    for uri in (database.uri, database.uri.replace("bolt", "neo4j")):
        monkeypatch.setenv("NEO4J_URI", uri)
        assert_unavailable(cli("runs"), 'wants "newcomer" to change the password')


@pytest.mark.changes_schema
def test_a_user_who_may_not_change_the_schema_can_write_once_the_database_is_prepared(cli, database, relay, roads):
    """Community has no roles, so the relay refuses in the server's place."""
    refusal = (FORBIDDEN, "Schema operation is not allowed for user 'neo4j' with roles [PUBLIC, publisher].")
    publisher = [Fault(f"graph/{name}", refusal, times=99) for name in ("constraint", "indexes")]
    run_cypher(database, "DROP CONSTRAINT mlneigs_graph IF EXISTS")
    run_cypher(database, "DROP INDEX mlneigs_run_key IF EXISTS")
    relay.faults = publisher
    for command in (("load", roads), ("db", "prepare")):
        finished = cli(*command)
        assert (finished.status, "CREATE CONSTRAINT" in finished.err, "db prepare" in finished.err) == (3, True, True)
    relay.faults = publisher[1:]
    assert "slow without the indexes" in cli("load", roads, "--name", "slow").err

    relay.faults = []
    assert cli("db", "prepare").status == 0
    relay.faults = publisher
    run_cypher(database, "MATCH (n) DETACH DELETE n")
    finished = cli("load", roads)
    assert (finished.status, "prepare" in finished.err) == (0, False)

    relay.faults = [Fault("networks/publish", (FORBIDDEN, "Creating new node label on database is not allowed."))]
    assert "NAME MANAGEMENT" in cli("load", roads, "--replace").err


@pytest.mark.changes_schema
@pytest.mark.parametrize(("unique", "status"), [("j.id", 3), ("(j.network, j.id)", 0)])
def test_a_users_own_constraint_that_refuses_a_network_is_named(cli, database, store, roads, unique, status):
    run_cypher(database, "DROP INDEX mlneigs_junction_name IF EXISTS")
    run_cypher(database, f"CREATE CONSTRAINT my_junctions FOR (j:Junction) REQUIRE {unique} IS UNIQUE")
    try:
        store.save(town_run())
        before = census(database)
        finished = cli("load", roads, "--name", "town", "--replace")
    finally:
        run_cypher(database, "DROP CONSTRAINT my_junctions")
    assert (finished.status, "`my_junctions`" in finished.err) == (status, bool(status))
    assert (census(database) == before) == bool(status)


def test_a_web_server_is_told_from_bolt(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:

        def refuse():
            with listener.accept()[0] as connection:
                connection.recv(100)
                connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

        pool.submit(refuse)
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{listener.getsockname()[1]}")
        assert_unavailable(cli("runs"), "is a web server")
