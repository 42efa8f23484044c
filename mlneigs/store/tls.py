"""Telling a fault of encryption from a server that is down. The driver calls both "unavailable"."""

import socket
import ssl
from collections.abc import Iterator
from urllib.parse import urlsplit

_BOLT_PORT = 7687
_PROBE_SECONDS = 2.0
_OUT_OF_DATE, _WRONG_NAME = (9, 10), (62, 64)
"""OpenSSL's codes for why a certificate failed."""


def encryption_fault(error: BaseException, uri: str) -> str | None:
    """Return what is wrong and the way out, worded to follow the server's name, or None if TLS is not the cause."""
    scheme, _, rest = uri.partition("://")
    plain, _, security = scheme.partition("+")
    faults = list(causes(error))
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


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and all that led to it."""
    while error is not None:
        yield error
        for member in getattr(error, "exceptions", ()):
            yield from causes(member)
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
