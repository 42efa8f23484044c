"""Readying a new server's Cypher compiler.

Java loads it at the first statement, which takes seconds. Bolt opens well before the web server is up, so part of
that time can pass while the start is waited for anyway.
"""

from contextlib import suppress

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from mlneigs.server.login import QUIET_DRIVER, Login
from mlneigs.statements import statement

_SAMPLES = ("graph/format", "networks/list", "graph/lock", "networks/write_district", "networks/write_roads")
"""Between them they use most of the compiler."""


def warm_up(login: Login) -> None:
    """Do as `plan_samples`, but leave a fault for whoever connects next to explain."""
    with suppress(Neo4jError, DriverError):
        plan_samples(login)


def plan_samples(login: Login) -> None:
    """Have some statements planned, but not run."""
    with (
        neo4j.GraphDatabase.driver(login.uri, auth=(login.username, login.password), **QUIET_DRIVER) as driver,
        driver.session(database=login.database) as session,
    ):
        for name in _SAMPLES:
            session.run(f"EXPLAIN\n{statement(name)}").consume()
