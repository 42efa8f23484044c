"""Disposable Neo4j servers."""

import os
import secrets
import time
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import patch

from mlneigs.server import LocalServer, Login, settings
from mlneigs.server.jars import NEO4J_VERSION
from mlneigs.server.local import is_alive
from mlneigs.server.settings import LOOPBACK

_PLAN_ONCE = {"dbms.cypher.min_replan_interval": "24h", "internal.cypher.use_parameter_size": "false"}
"""Every test has a graph of another size, and planning each statement anew for it would cost more than running it."""


def docker_runs():
    """Say whether this machine has a running Docker engine. An engine on another host does not count."""
    address = os.environ.get("DOCKER_HOST") or "unix:///var/run/docker.sock"
    if not address.startswith("unix://") or not Path(address.removeprefix("unix://")).is_socket():
        return False
    import docker

    try:
        with closing(docker.DockerClient(address, timeout=5)) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def container_server():
    """Yield the login of a Neo4j in a container, and a function that reads its log."""
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import testcontainers_config

    testcontainers_config.ryuk_disabled = True  # That container would listen on every interface.
    container = Neo4jContainer(f"neo4j:{NEO4J_VERSION}-community", username="neo4j", password=secrets.token_hex(16))
    container.with_env("NEO4J_dbms_usage__report_enabled", "false").with_env("NEO4J_client_allow__telemetry", "false")
    for name, value in _PLAN_ONCE.items():
        container.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)
    container.ports = {str(container.port): (LOOPBACK, None)}
    with container:
        uri = f"bolt://{LOOPBACK}:{container.get_exposed_port(container.port)}"
        yield Login(uri, "neo4j", container.password, "neo4j"), lambda: b"".join(container.get_logs())


@contextmanager
def local_server(home):
    """Yield the login of a local Neo4j in `home`, and a function that reads its log."""
    server = LocalServer(home)
    added = "".join(f"{name}={value}\n" for name, value in _PLAN_ONCE.items())
    try:
        with patch.object(settings, "_SETTINGS", settings._SETTINGS + added):
            login = server.start()
        yield login, server.log.read_bytes
    finally:
        server.stop()


def disposable_server(home):
    """Use a container where Docker runs, unless MLNEIGS_TEST_SERVER is `local`."""
    return (
        container_server() if os.environ.get("MLNEIGS_TEST_SERVER") != "local" and docker_runs() else local_server(home)
    )


def crash(server):
    """Kill a local server, and wait until it has let go of its files."""
    process = server.running().process
    process.kill()
    while is_alive(process):
        time.sleep(0.05)


def environment_of(login):
    """Return the variables that point mlneigs at a server."""
    return {f"NEO4J_{name.upper()}": value for name, value in vars(login).items()}


def run_cypher(login, statement, **parameters):
    """Run one statement without going through the store, and return its rows as dicts."""
    import neo4j

    quiet = {"telemetry_disabled": True, "notifications_min_severity": "OFF"}
    with (
        neo4j.GraphDatabase.driver(login.uri, auth=(login.username, login.password), **quiet) as driver,
        driver.session(database=login.database) as session,
    ):
        return session.run(statement, parameters).data()
