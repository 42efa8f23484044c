"""Running a user's query, ad hoc or named."""

import json
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from neo4j import ResultSummary
from neo4j.exceptions import ClientError
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

from mlneigs.base.errors import DatabaseError, InputError, did_you_mean
from mlneigs.base.statements import names_in, statement
from mlneigs.store import networks, runs
from mlneigs.store.database import Database
from mlneigs.store.errors import first_line, may_pass

_SERVER_FAULTS = ("Security.Unauthorized", "Security.AuthenticationRateLimit", "Database.", "Transaction.")
_TEXT_PROPERTIES = "id|junction|network|run|name|mlneigs|exit|crime|fingerprint"
_UNKNOWN_NAME = ("01N50", "01N51", "01N52")
"""The statuses of an unknown label, relationship type and property."""

_PARAMETER = re.compile(r"^// \$(\w+) \((text|integer|number|run|network)(?:, default ([^)]+))?\): (.+)$", re.MULTILINE)
_NO_FILTER = "all"
_READERS: dict[str, Callable[[str], Any]] = {"integer": int, "number": float}


class Parameter(NamedTuple):
    name: str
    kind: str
    default: str
    """Empty if a value must be given, and "all" for null."""
    meaning: str


class NamedQuery(NamedTuple):
    """A file of cypher/queries. The comments at its top give its summary and its parameters."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    cypher: str

    def bind(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return a value of the right type for every parameter."""
        known = [parameter.name for parameter in self.parameters]
        for name in given:
            if name not in known:
                way_out = did_you_mean(name, known) or f" It takes {', '.join(known) or 'none'}."
                raise InputError(f'Query {self.name} has no parameter "{name}".{way_out}')
        return {parameter.name: self._value(parameter, given.get(parameter.name)) for parameter in self.parameters}

    def _value(self, parameter: Parameter, given: Any) -> Any:
        name, kind, default, meaning = parameter
        if given is None and not default:
            raise InputError(f"Query {self.name} needs {meaning}. Add --param {name}=VALUE.")
        if given is None and default == _NO_FILTER:
            return None
        try:
            return _READERS.get(kind, str)(str(default if given is None else given))
        except ValueError:
            wanted = "a whole number" if kind == "integer" else "a number"
            raise InputError(f'Query {self.name}: {name} is "{given}". Give {wanted}: {meaning}.') from None


def named_queries() -> list[NamedQuery]:
    return [_parsed(name) for name in names_in("queries")]


def _is_name(text: str) -> bool:
    """Tell the name of a query from Cypher, which is never a single word."""
    return re.fullmatch(r"[\w-]+", text.strip()) is not None


def named_query(name: str) -> NamedQuery:
    known = {known.replace("_", "-"): known for known in names_in("queries")}
    if (found := known.get(name.strip().lower().replace("_", "-"))) is None:
        way_out = did_you_mean(name, known.values()) or " `mlneigs query --list` shows them."
        raise InputError(f'There is no query named "{name}".{way_out}')
    return _parsed(found)


def _parsed(name: str) -> NamedQuery:
    cypher = statement(f"queries/{name}")
    parameters = tuple(
        Parameter(key, kind, default or ("latest" if kind == "run" else ""), meaning)
        for key, kind, default, meaning in _PARAMETER.findall(cypher)
    )
    return NamedQuery(name, cypher.partition("\n")[0].removeprefix("//").strip(), parameters, cypher)


class QueryResult(NamedTuple):
    """What a query returned, as plain Python values, and how many things of each kind it changed."""

    columns: list[str]
    rows: list[list[Any]]
    changes: dict[str, int]
    warnings: tuple[str, ...] = ()
    plan: str = ""
    """The server's drawing of the plan, after EXPLAIN or PROFILE."""
    has_run: bool = True
    """False after EXPLAIN."""

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.rows, columns=self.columns)
        frame.attrs |= {name: value for name in ("warnings", "plan") if (value := getattr(self, name))}
        return frame


def answer(database: Database, query: str, parameters: Mapping[str, Any], *, write: bool) -> QueryResult:
    """Run Cypher, or the query of that name. Unless `write`, the server refuses any change.

    The observer gets the server's warnings. A named query has none, for it may ask for what no run has yet.
    """
    if not query.strip():
        raise InputError("The query is empty. Give Cypher, or a name from `mlneigs query --list`.")
    severity = "WARNING"
    if _is_name(query):
        named, severity = named_query(query), "OFF"
        query, parameters = named.cypher, _with_keys(database, named, named.bind(parameters))
    attempt = partial(_run, database, query, dict(parameters), write, severity)
    try:
        columns, rows, summary = attempt() if write else database.retrying(attempt)
    except DatabaseError as error:
        if write and may_pass(error):
            raise DatabaseError(f"{error} The query was not repeated, for it may have made its changes.") from error
        raise
    changes = {kind: count for kind, count in vars(summary.counters).items() if type(count) is int and count}
    warnings = _warnings(database, summary)
    for warning in warnings:
        database.observer.note(f"Warning: {warning}")
    plan = (summary.profile or summary.plan or {}).get("args", {}).get("string-representation", "")
    return QueryResult(
        columns, rows, changes, warnings, plan.strip(), has_run=not summary.plan or bool(summary.profile)
    )


def in_words(query: str, result: QueryResult) -> QueryResult:
    """Write the streets of a named query as people do: "A & B" where they meet, and "A, B" along a route."""
    if not _is_name(query) or "streets" not in result.columns:
        return result
    at, joint = result.columns.index("streets"), ", " if named_query(query).name == "weakest-routes" else " & "
    return result._replace(rows=[[*row[:at], _joined(row[at] or [], joint), *row[at + 1 :]] for row in result.rows])


def _joined(streets: list[Any], joint: str) -> str:
    """A plan has a list of streets for each of its posts."""
    if any(isinstance(post, list) for post in streets):
        return "; ".join(_joined(post or ["-"], joint) for post in streets)
    return joint.join(map(str, filter(None, streets)))


def typed_parameters(query: str, texts: Mapping[str, str]) -> dict[str, Any]:
    """Read parameters that were typed as text: as JSON where they are JSON, unless the query compares them to an id."""
    return dict(texts) if _is_name(query) else {name: _typed(query, name, text) for name, text in texts.items()}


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


def _run(
    database: Database, query: str, parameters: dict[str, Any], write: bool, severity: str
) -> tuple[list[str], list[list[Any]], ResultSummary]:
    with database.session(write=write, notifications_min_severity=severity) as session:
        try:
            result = session.run(query, parameters)
            return list(result.keys()), [[plain(value) for value in record] for record in result], result.consume()
        except ClientError as error:
            if any(fault in (error.code or "") for fault in _SERVER_FAULTS):
                raise
            raise InputError(_refusal(error, write)) from error
        except (OverflowError, TypeError, ValueError) as error:
            raise InputError(f"The query or a parameter cannot be sent to Neo4j: {error}.") from error


def _warnings(database: Database, summary: ResultSummary) -> tuple[str, ...]:
    warnings = []
    for status in summary.gql_status_objects:
        if status.is_notification:
            text = re.sub(r"^warn: [^.]+\. ", "", status.status_description)
            if status.gql_status in _UNKNOWN_NAME and (name := re.search("`(.+?)`", text)):
                text += did_you_mean(name[1], (row["name"] for row in database.read("graph/names")))
            warnings.append(text)
    return tuple(dict.fromkeys(warnings))


def _with_keys(database: Database, named: NamedQuery, values: dict[str, Any]) -> dict[str, Any]:
    """Put the key of each run and network in place of what the user calls it."""
    for name, kind, *_ in named.parameters:
        if kind == "run":
            values[name] = runs.find(database, values[name])
        elif kind == "network" and values[name] is not None:
            values[name] = networks.find(database, values[name])["key"]
    return values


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
