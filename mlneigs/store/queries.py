"""Running a user's query, ad hoc or named."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
from neo4j.exceptions import ClientError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

from mlneigs.errors import InputError
from mlneigs.store import runs
from mlneigs.store.database import Database
from mlneigs.store.faults import first_line
from mlneigs.store.named_queries import is_name, named_query

_SERVER_FAULTS = ("Security.Unauthorized", "Security.AuthenticationRateLimit", "Database.", "Transaction.")
_TEXT_PROPERTIES = "id|junction|network|run|name|mlneigs|exit|crime|fingerprint"


class Answer(NamedTuple):
    """What a query returned, as plain Python values, and how many things of each kind it changed."""

    columns: list[str]
    rows: list[list[Any]]
    changes: dict[str, int]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.columns)


def answer(database: Database, query: str, parameters: Mapping[str, Any], *, write: bool) -> Answer:
    """Run Cypher, or the query of that name. Unless `write`, the server refuses any change."""
    if not query.strip():
        raise InputError("The query is empty. Give Cypher, or a name from `mlneigs query --list`.")
    if is_name(query):
        named = named_query(query)
        query, parameters = named.cypher, named.bind(parameters)
        parameters |= {p.name: runs.find(database, parameters[p.name]) for p in named.parameters if p.kind == "run"}
    with database.session(write=write) as session:
        try:
            result = session.run(query, dict(parameters))
            columns, rows = list(result.keys()), [[plain(value) for value in record] for record in result]
            counters = vars(result.consume().counters)
        except ClientError as error:
            if any(fault in (error.code or "") for fault in _SERVER_FAULTS):
                raise
            raise InputError(_refusal(error, write)) from error
        except (OverflowError, TypeError, ValueError) as error:
            raise InputError(f"The query or a parameter cannot be sent to Neo4j: {error}.") from error
    return Answer(columns, rows, {kind: count for kind, count in counters.items() if type(count) is int and count})


def typed_parameters(query: str, texts: Mapping[str, str]) -> dict[str, Any]:
    """Read parameters that were typed as text: as JSON where they are JSON, unless the query compares them to an id."""
    return dict(texts) if is_name(query) else {name: _typed(query, name, text) for name, text in texts.items()}


def plain(value: Any) -> Any:
    """Turn the driver's types into Python's. Nodes and relationships become their properties, and times ISO text."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return [plain(value.start_node), *(plain(part) for step in steps for part in step)]
    if isinstance(value, Node | Relationship | dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Date | DateTime | Time | Duration):
        return value.iso_format()
    if isinstance(value, list | Point | bytes | bytearray):
        return [plain(item) for item in value]
    return str(value)


def _typed(query: str, name: str, text: str) -> Any:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return text
    is_id = re.search(
        rf"\b({_TEXT_PROPERTIES})\s*(:|=|<>|IN|STARTS WITH)\s*\${re.escape(name)}\b", query, re.IGNORECASE
    )
    if is_id and isinstance(value, list):
        return [str(item) for item in value]
    return text if is_id and not isinstance(value, str) else value


def _refusal(error: ClientError, write: bool) -> str:
    code = error.code or ""
    if not write and code.endswith((".AccessMode", ".Forbidden")):
        return "This query would change the database. If that is meant, add --write (in Python, write=True)."
    way_out = " Give each with --param NAME=VALUE." if code.endswith(".ParameterMissing") else ""
    return f"Neo4j refused the query: {first_line(error).rstrip('.')}.{way_out}"
