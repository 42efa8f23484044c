"""What a user says that the codes in a column mean."""

from collections.abc import Iterable, Mapping
from typing import Any

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs_loaders.base import speed_limits, tags

Codes = dict[str, dict[str, str]]
"""The meaning of each code, by column."""

ANY_OTHER = "*"
DIRECTIONS = ("forward", "backward", "both", "reversible")
ACCESS = ("closed", "police", "attacker", "open")
LEVELS = {"bridge": "1", "ground": "0", "tunnel": "-1"}
CLASSES = (*tags.CLASS_SPEEDS_KPH, *tags.MINOR_CLASSES, "steps", "rail", "ferry")

_WORDS = (*DIRECTIONS, *ACCESS, *LEVELS, "ignore")
_EXAMPLE = '"DIR:1=forward,2=backward,3=both,9=closed"'


def checked_codes(given: Any) -> Codes:
    """Take a mapping of mappings, or one or more texts such as "DIR:1=forward,2=backward"."""
    if not isinstance(given, Mapping):
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        given = {}
        for column, meanings in map(_parsed, map(str, texts)):
            given.setdefault(column, {}).update(meanings)
    if not all(isinstance(meanings, Mapping) for meanings in given.values()):
        raise InputError('codes needs the meanings of each column, such as {"DIR": {1: "forward", 2: "backward"}}.')
    return {
        str(column): {plain_code(str(code)): _meaning(str(meaning)) for code, meaning in meanings.items()}
        for column, meanings in given.items()
    }


def plain_code(text: str) -> str:
    return text.strip().lower().removesuffix(".0")


def _parsed(text: str) -> tuple[str, dict[str, str]]:
    column = text.partition("=")[0].rpartition(":")[0]
    pairs = [pair.rpartition("=") for pair in text[len(column) + 1 :].split(",")]
    if not column or not all(sign for _, sign, _ in pairs):
        raise InputError(f'--codes is "{text}". Give a column and what its codes mean, such as {_EXAMPLE}.')
    return column.strip(), {code: meaning for code, _, meaning in pairs}


def _meaning(text: str) -> str:
    word = text.strip().lower()
    if word in _WORDS or word in CLASSES or (word.endswith(("h", "knots")) and speed_limits.speed_kph(word)):
        return word
    raise InputError(
        f'--codes gives the meaning "{text}". Use {", ".join(_WORDS)}, a road class such as primary or footway, or a '
        f"speed such as 50km/h or 30mph.{did_you_mean(word, (*_WORDS, *CLASSES))}"
    )
