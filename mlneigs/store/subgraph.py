"""A run as a py2neo Subgraph. Nothing else in mlneigs uses py2neo."""

import warnings
from typing import Any

from mlneigs.base.errors import DatabaseError, require_extra
from mlneigs.base.statements import statement
from mlneigs.server import Login


def run_subgraph(login: Login, run: str) -> Any:
    """Return the nodes of a run, its network, the junctions that it touches, and their relationships."""
    require_extra("py2neo", "A py2neo Subgraph")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # py2neo is no longer maintained, and uses what Python has deprecated.
        import py2neo
        from py2neo.errors import ConnectionBroken, ConnectionUnavailable, Neo4jError, ServiceUnavailable

    uri = login.uri.replace("neo4j", "bolt", 1) if login.uri.startswith("neo4j") else login.uri
    try:
        graph = py2neo.Graph(uri, auth=(login.username, login.password), name=login.database)
        try:
            links = [record["link"] for record in graph.run(statement("runs/subgraph"), run=run)]
            return py2neo.Subgraph(relationships=links)  # Cursor.to_subgraph takes quadratic time.
        finally:
            graph.service.connector.close()
    except (ConnectionBroken, ConnectionUnavailable, Neo4jError, ServiceUnavailable) as error:
        raise DatabaseError(f"py2neo cannot read from Neo4j at {login.uri}: {error}. Use Store.query.") from error
