"""Local copies of stored networks. One is used only after the server has shown that its network is unchanged."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary
from zipfile import BadZipFile

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.output import replacing, write_text
from mlneigs.network import Network
from mlneigs.network.array_file import read_arrays, read_fingerprint, write_arrays
from mlneigs.server import LocalServer
from mlneigs.store import edits, networks
from mlneigs.store.database import Database, Row
from mlneigs.store.debris import new_key
from mlneigs.store.network_reader import fetch

FEWEST_ROADS = 2000
"""A smaller network is fetched as quickly as it is checked."""

_LAYOUT = 1
_MOST_COPIES = 12
_DAMAGE = OSError, ValueError, KeyError, EOFError, BadZipFile


class _Proof(NamedTuple):
    """What the server showed when a network was fetched, and the name that tells this fetch from others."""

    fetch: str
    stamp: str | None
    digest: str | None


_proofs: WeakKeyDictionary[Network, _Proof] = WeakKeyDictionary()


def read_whole(database: Database, stored: Row, known: Network | None = None) -> Network:
    """Return the network of a row of networks/list as it is now: `known` itself, the copy on disk, or a new fetch."""
    key, source = stored["key"], networks.source_of(stored)
    if not _is_copied(stored):
        return fetch(database, stored)
    in_memory = _proofs.get(known) if known is not None and known.source == source else None
    proofs = [proof for proof in dict.fromkeys((in_memory, _proof_on_disk(key))) if proof]

    def copy_of(proof: _Proof) -> Network | None:
        with suppress(*_DAMAGE):
            is_known = in_memory and in_memory.fetch == proof.fetch
            network = known if known is not None and is_known else read_arrays(_arrays(key, proof), source)
            _proofs[network] = proof
            return network
        return None

    for proof in proofs:
        if edits.has_stamp(database, proof.stamp) and (copy := copy_of(proof)):
            return copy
    networks.adopt_junctions(database, stored)
    now = _Proof(new_key(), edits.exact_stamp(database), edits.digest(database, key))
    for proof in proofs:
        if now.digest and now.digest == proof.digest and (copy := copy_of(renewed := now._replace(fetch=proof.fetch))):
            _keep(key, copy, renewed)
            return copy
    network = fetch(database, stored)
    if edits.has_stamp(database, now.stamp) or (now.digest and now.digest == edits.digest(database, key)):
        _proofs[network] = now
        _keep(key, network, now)
    return network


def fingerprint(database: Database, stored: Row) -> str:
    """Return the fingerprint of a network as it is now. Of a current copy, nothing else is read."""
    if _is_copied(stored) and (proof := _proof_on_disk(stored["key"])) and edits.has_stamp(database, proof.stamp):
        with suppress(*_DAMAGE):
            return read_fingerprint(_arrays(stored["key"], proof))
    return read_whole(database, stored).fingerprint


def renew(database: Database, key: str | None) -> None:
    """Do now the fetch or the digest that the next command would have to wait for. Whatever fails is left to it."""
    with suppress(DatabaseError, InputError):
        if (stored := networks.with_key(database, key)) and _is_copied(stored):
            fingerprint(database, stored)


def _is_copied(stored: Row) -> bool:
    return (stored["roads"] or 0) >= FEWEST_ROADS and str(stored["key"]).isalnum()


def forget(key: str) -> None:
    """Delete the copy of a network."""
    with suppress(OSError):
        for path in _folder().iterdir():
            if path.name.startswith(f"{key}."):
                path.unlink()


def _keep(key: str, network: Network, proof: _Proof) -> None:
    """Without a copy the next command is merely slower, so a full disk is no error."""
    with suppress(OSError, ValueError, TypeError, OverflowError):
        if not _arrays(key, proof).exists():
            _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            by_age = sorted(_folder().glob("*.npz"), key=lambda path: path.stat().st_mtime, reverse=True)
            for old in (key, *(path.name.partition(".")[0] for path in by_age[_MOST_COPIES - 1 :])):
                forget(old)
            with replacing(_arrays(key, proof)) as scratch:
                write_arrays(network, scratch)
        write_text(_record(key), json.dumps(proof))


def _proof_on_disk(key: str) -> _Proof | None:
    with suppress(OSError, ValueError, TypeError):
        return _Proof(*json.loads(_record(key).read_bytes()))
    return None


def _record(key: str) -> Path:
    return _folder() / f"{key}.{_LAYOUT}.json"


def _arrays(key: str, proof: _Proof) -> Path:
    return _folder() / f"{key}.{proof.fetch}.npz"


def _folder() -> Path:
    return LocalServer().home / "copies"
