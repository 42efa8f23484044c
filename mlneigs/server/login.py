"""How to reach a Neo4j server."""

import logging
import os
from dataclasses import dataclass, field
from typing import Any

from mlneigs.base.errors import DatabaseError

QUIET_DRIVER: dict[str, Any] = {"notifications_min_severity": "OFF", "telemetry_disabled": True}
"""What every Neo4j driver is made with, so that it prints and reports nothing."""

# Without a handler, Python prints the driver's log lines. A program that sets up logging still gets them.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Login:
    """A server's address and credentials. The password is left out of its `repr`."""

    uri: str
    username: str = "neo4j"
    password: str = field(default="", repr=False)
    database: str | None = None
    """None is the server's default database."""

    def __post_init__(self) -> None:
        if "@" in self.uri:  # Messages quote the address, so it must hold no secret.
            raise DatabaseError(
                "The Neo4j address has a user name or password in it. "
                "Take them out of NEO4J_URI, and set NEO4J_USERNAME and NEO4J_PASSWORD."
            )

    @classmethod
    def from_environment(cls) -> "Login | None":
        """Return the login in the NEO4J_* variables, or None if NEO4J_URI is not set."""
        if not (uri := os.environ.get("NEO4J_URI", "").strip()):
            return None
        return cls(
            uri,
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD", ""),
            os.environ.get("NEO4J_DATABASE") or None,
        )
