"""What the readers and writers of a result's parts share."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from mlneigs.base import fields

_Item = TypeVar("_Item")


def json_value(value: Any) -> Any:
    """Return plain lists, dictionaries and numbers, with None for the numbers that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if hasattr(value, "tolist"):
        return json_value(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def each(value: object, noun: str, read: Callable[[Any, str], _Item]) -> tuple[_Item, ...]:
    return tuple(read(item, f"{noun} {number}") for number, item in enumerate(fields.items(value, f"{noun}s"), 1))


def optional(value: object, what: str, read: Callable[[Any, str], _Item]) -> _Item | None:
    return None if value is None else read(value, what)
