"""Making the driver, and finding out what is at the other end."""

import re
from typing import Any
from urllib.parse import urlsplit

import neo4j
from neo4j.exceptions import DriverError

from mlneigs.base.errors import DatabaseError
from mlneigs.base.statements import statement
from mlneigs.server.login import QUIET_DRIVER, Login
from mlneigs.store.faults import bad_address, explained
from mlneigs.store.tls import causes, encryption_fault

_CONNECT_SECONDS = 7
_OLDEST_NEO4J = (5, 23)
_BOLT_TOO_OLD = "Notification filtering is not supported"
"""The driver says so before such a server has told its version."""
_POOL: dict[str, Any] = {"liveness_check_timeout": 1, "max_connection_lifetime": 45}
"""An idle connection is tried before it is used. One that a load balancer may have dropped in silence is not used."""


def new_driver(login: Login) -> neo4j.Driver:
    try:
        address = urlsplit(login.uri)
        if not address.scheme.startswith(("bolt", "neo4j")) or address.port == 0:  # A port that is no number raises.
            raise bad_address(login)
        with explained(login):
            return neo4j.GraphDatabase.driver(
                login.uri,
                auth=(login.username, login.password),
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=_CONNECT_SECONDS,
                **_POOL | QUIET_DRIVER,
            )
    except ValueError:
        raise bad_address(login) from None


def first_contact(driver: neo4j.Driver, login: Login) -> list[object]:
    """Return the graph's format, if it has one. This is not retried, so that a wrong address is told at once."""
    with explained(login):
        try:
            with driver.session(database=login.database, default_access_mode=neo4j.READ_ACCESS) as session:
                result = session.run(statement("graph/format"))
                formats, agent = result.value(), result.consume().server.agent
        except DriverError as error:
            if any(_BOLT_TOO_OLD in str(cause) for cause in causes(error)):
                raise _too_old(login, "is older than 5.7") from error
            if any("looks like HTTP" in str(cause) for cause in causes(error)):
                way_out = "Set NEO4J_URI to Neo4j's Bolt port, usually 7687."
                raise DatabaseError(f"{login.uri} is a web server. {way_out}") from error
            if fault := encryption_fault(error, login.uri):
                raise DatabaseError(f"Neo4j at {login.uri} {fault}") from error
            raise
    _check_version(agent, login)
    return formats


def _check_version(agent: str | None, login: Login) -> None:
    """A server that hides its version is trusted."""
    if (found := re.match(r"Neo4j/(\d+)\.(\d+)", agent or "")) and tuple(map(int, found.groups())) < _OLDEST_NEO4J:
        raise _too_old(login, f"has version {found[1]}.{found[2]}")


def _too_old(login: Login, fault: str) -> DatabaseError:
    return DatabaseError(
        f"Neo4j at {login.uri} {fault}, and mlneigs needs {_OLDEST_NEO4J[0]}.{_OLDEST_NEO4J[1]} or later. "
        "Nothing was changed. Upgrade it, or unset NEO4J_URI to use the local Neo4j."
    )
