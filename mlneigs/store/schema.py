"""The constraint and the indexes of mlneigs, and constraints of the user's own that get in its way."""

import re
import time

import neo4j
from neo4j.exceptions import Forbidden, Neo4jError, TransientError

from mlneigs.base.errors import DatabaseError
from mlneigs.base.statements import statement
from mlneigs.store.errors import first_line

CONSTRAINT, INDEXES = "graph/constraint", "graph/indexes"
ASK_TO_PREPARE = "An administrator can run `mlneigs db prepare` once; after that, the right to write is enough."

_ATTEMPTS = 5


def create(session: neo4j.Session, name: str) -> bool:
    """Run the commands of the statement `name`. Return False if something is missing that this user may not create."""
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            with session.begin_transaction() as transaction:
                for command in statement(name).split(";"):
                    transaction.run(command).consume()
            break
        except Forbidden:
            wanted = re.findall(r"^CREATE \w+ (\w+)", statement(name), re.MULTILINE)
            return set(wanted) <= _index_names(session)
        except Neo4jError as error:  # Another command may be making the same change at this moment.
            is_race = isinstance(error, TransientError) or ".Schema." in (error.code or "")
            if attempt == _ATTEMPTS or not is_race:
                raise
        time.sleep(0.2 * attempt)
    return True


def violation(session: neo4j.Session, error: Neo4jError) -> DatabaseError:
    """Name the constraint that refused a write. The server names only its label and properties."""
    quoted = set(re.findall(r"`([^`]+)`", error.message or ""))
    try:
        constraints = session.run(statement("graph/constraints")).data()
    except Forbidden:
        constraints = []
    names = [row["name"] for row in constraints if {*row["labels"], *row["properties"]} <= quoted]
    which = f"The constraint `{names[0]}`" if names else "A constraint"
    why = (
        " Junction ids are unique only within one network, and a replaced network stays for its runs; "
        "a constraint on (network, id) does no harm."
    )
    return DatabaseError(
        f"{which} of this database refused the write, which was undone: {first_line(error).rstrip('.')}."
        f"{why if {'Junction', 'id'} <= quoted else ''} "
        "Drop the constraint, or give mlneigs a database of its own in NEO4J_DATABASE."
    )


def _index_names(session: neo4j.Session) -> set[str]:
    try:
        return set(session.run(statement("graph/index_names")).value())
    except Forbidden:
        return set()
