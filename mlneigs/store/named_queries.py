"""The named queries of cypher/queries. The comments at the top of each give its summary and its parameters."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.statements import names_in, statement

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


def is_name(text: str) -> bool:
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
