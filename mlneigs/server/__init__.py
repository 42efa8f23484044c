"""Finding a Neo4j to use: the user's own, or a local one that mlneigs installs and runs."""

from mlneigs.base.observer import SILENT, Observer
from mlneigs.server.local import LocalServer
from mlneigs.server.login import Login

__all__ = ["LocalServer", "Login", "find_server"]


def find_server(observer: Observer = SILENT) -> Login:
    """Return the login of the server in NEO4J_URI, else of the local one, which is installed and started if needed."""
    return Login.from_environment() or LocalServer().start(observer)
