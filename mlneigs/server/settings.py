"""The local server's ports and its neo4j.conf."""

import socket
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from mlneigs.base.files import write_text

LOOPBACK = "127.0.0.1"

_SETTINGS = """\
# Written by mlneigs before every start.
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.bolt.telemetry.enabled=false
server.default_listen_address={host}
server.bolt.listen_address={host}:{bolt}
server.bolt.advertised_address={host}:{bolt}
server.http.listen_address={host}:{http}
server.http.advertised_address={host}:{http}
server.memory.pagecache.size=512m
db.tx_log.preallocate=false
db.tx_log.rotation.retention_policy=keep_none
server.directories.import=import
dbms.security.allow_csv_import_from_file_urls=false
# Without this a stop takes ten seconds.
internal.dbms.bolt.netty_server_shutdown_quiet_period=0
# Browser's own policy would let it call analytics hosts.
dbms.security.http_static_content_security_policy_header=\
default-src 'self' data: blob: ws://{host}:{bolt}; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'
"""


class Ports(NamedTuple):
    """Port 0 stands for any."""

    bolt: int = 0
    http: int = 0


def free_ports(wanted: Ports) -> Ports:
    """Return two free ports: the wanted ones where they are free, so that addresses outlast a restart."""
    with ExitStack() as held:
        return Ports(*(held.enter_context(_bound(port)).getsockname()[1] for port in wanted))


def _bound(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError):
        return socket.create_server((LOOPBACK, 0))


def write_settings(neo4j_home: Path, ports: Ports) -> None:
    """Write neo4j.conf. Without it Neo4j would take its default ports and send usage reports."""
    for folder in ("conf", "import", "logs"):
        (neo4j_home / folder).mkdir(exist_ok=True)
    write_text(neo4j_home / "conf" / "neo4j.conf", _SETTINGS.format(host=LOOPBACK, **ports._asdict()))
