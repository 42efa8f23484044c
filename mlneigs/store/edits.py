"""Two ways to learn that a stored network has not been edited, without fetching it.

The stamp takes milliseconds. It counts the transactions that were not turns of mlneigs, which never changes a network
that it has published. The digest reads the whole network in the server, and so works on any server and after any write.
"""

import base64
import hashlib
import math
import re
from contextlib import suppress
from typing import NamedTuple

from mlneigs.base.errors import DatabaseError
from mlneigs.base.statements import statement
from mlneigs.store.columns import read_columns
from mlneigs.store.database import Database

_NUMBER = rb"[\0-\x7f]|\xc9.{2}|\xca.{4}|\xcb.{8}"
_SYSTEM = rb"(?:\xcc\x10\0{15}\x01(?:%b))?" % _NUMBER
_BOOKMARK = re.compile(rb"[\x91\x92]%b\xcc\x10(?!\0{15})(.{16})(%b)%b\x90" % (_SYSTEM, _NUMBER, _SYSTEM), re.DOTALL)
"""PackStream: the id and the last transaction of one database, and perhaps those of the system database."""
_ATTEMPTS = 3


class _Reading(NamedTuple):
    era: str
    """The database and the start of its server, for a restored backup counts its transactions anew."""
    turns: int
    transactions: int


def exact_stamp(database: Database) -> str | None:
    """Return a stamp of which every transaction is visible to the reads that follow, or None if that is in doubt."""
    with suppress(DatabaseError):
        if (first := _read(database)) and not database.read("graph/writing") and first == _read(database):
            return _stamp(first, first)
    return None


def has_stamp(database: Database, stamp: str | None) -> bool:
    """Say whether only mlneigs has written since `stamp`.

    Turns are counted before transactions, so a commit in between can look like an edit, but cannot hide one.
    """
    with suppress(DatabaseError):
        earlier = _read(database) if stamp else None
        for _ in range(_ATTEMPTS):
            if not (earlier and (later := _read(database))):
                break
            if _stamp(earlier, later) == stamp:
                return True
            earlier = later if later != earlier else None
    return False


def digest(database: Database, key: str) -> str | None:
    """Return a digest of all that is read of a network, or None if it has a value that cannot be summed."""
    try:
        found = database.read("networks/junction_numbers", network=key)[0]
        junctions = sorted(zip(found["nodes"], found["ids"], strict=True))
        nodes = [node for node, _ in junctions]
        roads, positions = (
            read_columns(database, "Checking the local copy", f"networks/digest_{part}", nodes)
            for part in ("roads", "junctions")
        )
        columns = database.read("networks/read_places", network=key)[0]
        places = sorted(map(ascii, zip(*columns.values(), strict=True)))
    except DatabaseError:  # The fetch will name the value, or the fault of the server.
        return None
    if not all(type(total) in (int, float) and math.isfinite(total) for total in roads["sums"] + positions["sums"]):
        return None
    return hashlib.sha256(ascii((junctions, roads, positions, places)).encode()).hexdigest()


def _stamp(earlier: _Reading, later: _Reading) -> str:
    return f"{later.era} {later.transactions - earlier.turns}"


def _read(database: Database) -> _Reading | None:
    """Only the bookmark tells the number of the last transaction. One in an unknown layout gives no reading."""
    with database.session(write=False) as session:
        rows = session.run(statement("graph/turns")).data()
        bookmarks = session.last_bookmarks().raw_values
    if len(rows) != 1 or type(rows[0]["turns"]) is not int or len(bookmarks) != 1:
        return None
    with suppress(ValueError):
        if found := _BOOKMARK.fullmatch(base64.b64decode(min(bookmarks).removeprefix("FB:"))):
            last = int.from_bytes(found[2][1:] or found[2])
            return _Reading(f"{found[1].hex()} {rows[0]['started']}", rows[0]["turns"], last)
    return None
