"""Making the driver, and finding out what is at the other end.

The driver calls both a fault of encryption and a server that is down "unavailable", so they are told apart here.
"""

import re
import socket
import ssl
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import neo4j
from neo4j.exceptions import DriverError

from mlneigs.base.errors import DatabaseError
from mlneigs.base.statements import statement
from mlneigs.server.login import QUIET_DRIVER, Login
from mlneigs.store.errors import bad_address, explained

_CONNECT_SECONDS = 7
_OLDEST_NEO4J = (5, 23)
_BOLT_TOO_OLD = "Notification filtering is not supported"
"""The driver says so before such a server has told its version."""
_POOL: dict[str, Any] = {"liveness_check_timeout": 1, "max_connection_lifetime": 45}
"""An idle connection is tried before it is used. One that a load balancer may have dropped in silence is not used."""

_BOLT_PORT = 7687
_PROBE_SECONDS = 2.0
_OUT_OF_DATE, _WRONG_NAME = (9, 10), (62, 64)
"""OpenSSL's codes for why a certificate failed."""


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
            if any(_BOLT_TOO_OLD in str(cause) for cause in _causes(error)):
                raise _too_old(login, "is older than 5.7") from error
            if any("looks like HTTP" in str(cause) for cause in _causes(error)):
                way_out = "Set NEO4J_URI to Neo4j's Bolt port, usually 7687."
                raise DatabaseError(f"{login.uri} is a web server. {way_out}") from error
            if fault := _encryption_fault(error, login.uri):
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


def _encryption_fault(error: BaseException, uri: str) -> str | None:
    """Return what is wrong and the way out, worded to follow the server's name, or None if TLS is not the cause."""
    scheme, _, rest = uri.partition("://")
    plain, _, security = scheme.partition("+")
    faults = list(_causes(error))
    for fault in faults:
        if isinstance(fault, ssl.SSLCertVerificationError):
            return (
                f"has a certificate that is not trusted ({fault.verify_message.rstrip('.')}). {_way_to_trust(fault)} "
                f"{plain}+ssc://{rest} would encrypt without checking who the server is."
            )
    if any(isinstance(fault, ConnectionRefusedError | socket.gaierror) for fault in faults):
        return None
    if not security and _offers_tls(uri):
        return f"needs an encrypted connection. Set NEO4J_URI to {plain}+s://{rest}."
    was_cut_off = any(isinstance(fault, ssl.SSLError | ConnectionResetError) for fault in faults)
    if security and was_cut_off and not _offers_tls(uri):
        return f"does not take an encrypted connection. Switch on TLS for Bolt there, or use {plain}://{rest}."
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and all that led to it."""
    while error is not None:
        yield error
        for member in getattr(error, "exceptions", ()):
            yield from _causes(member)
        error = error.__cause__


def _way_to_trust(fault: ssl.SSLCertVerificationError) -> str:
    if fault.verify_code in _OUT_OF_DATE:
        return "Have it renewed, or correct this machine's clock."
    if fault.verify_code in _WRONG_NAME:
        return "In NEO4J_URI, use the host name that the certificate was made for."
    return "Set SSL_CERT_FILE to the PEM file of the authority that signed it."


def _offers_tls(uri: str) -> bool:
    """Shake hands and hang up. Nothing is sent, so any certificate will do."""
    address = urlsplit(uri)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    try:
        with (
            socket.create_connection((address.hostname, address.port or _BOLT_PORT), _PROBE_SECONDS) as connection,
            context.wrap_socket(connection, server_hostname=address.hostname),
        ):
            return True
    except (OSError, ValueError):
        return False
