"""Who may use the console, and for what. Of a token only its hash is kept."""

import hashlib
import secrets
import time
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.incidents.incident import iso
from mlneigs.incidents.log import Log

ROLES = ("dispatcher", "viewer", "feed")
_LONGEST_NAME = 60


class Operator(NamedTuple):
    name: str
    role: str


CONSOLE = Operator("console", "dispatcher")
"""Whoever has the console's own token."""


def add(log: Log, name: str, role: str) -> str:
    """Return the new operator's token. It is long and random, so a plain hash keeps it safe."""
    if name != name.strip() or not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        fields.refuse(name, "the name", f"Give 1 to {_LONGEST_NAME} printable characters, with no space at either end.")
    token, role = secrets.token_hex(20), fields.choice(role, "the role", ROLES)
    with log.transaction():
        if name == CONSOLE.name or log.run("SELECT 1 FROM operators WHERE name = ?", name):
            raise InputError(f'There is an operator "{name}" already. Choose another name, or remove that one first.')
        log.run("INSERT INTO operators VALUES (?, ?, ?, ?)", name, role, iso(time.time()), _digest(token))
    return token


def listed(log: Log) -> list[tuple[str, str, str]]:
    """Return each name and role, and when it was added."""
    return log.run("SELECT name, role, added FROM operators ORDER BY name")


def remove(log: Log, name: str) -> None:
    if name not in (names := [row[0] for row in listed(log)]):
        hint = did_you_mean(name, names) or " `mlneigs operators` lists them."
        raise InputError(f'There is no operator "{name}".{hint}')
    log.run("DELETE FROM operators WHERE name = ?", name)


def with_token(log: Log, token: str) -> Operator | None:
    rows = log.run("SELECT name, role FROM operators WHERE digest = ?", _digest(token))
    return Operator(*rows[0]) if rows else None


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
