"""The stored networks: finding them by name, and deleting them."""

import re
from zoneinfo import ZoneInfo, available_timezones

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.network import Source
from mlneigs.store import drafts
from mlneigs.store.database import Database, Row, Transaction, running

_LONGEST_NAME = 200
_CREDIT_OF_SIGNS = re.compile("OpenStreetMap|Overture")
_FILE_OF_SIGNS = re.compile(r"(?i)(\.(osm|pbf|xml|zip)|[/\\]link\.csv|[/\\][^/\\.]+)(\.(gz|bz2|xz))?$")
"""OpenStreetMap, SUMO, or GMNS, which may be any folder or archive."""


def find(database: Database, name: str) -> Row:
    """Return the row of networks/list with this name."""
    rows = {row["name"]: row for row in database.read("networks/list")}
    if name not in rows:
        way_out = did_you_mean(name, rows) or " `mlneigs networks` lists them, and `mlneigs load` stores one."
        raise InputError(f'There is no stored network "{name}".{way_out}')
    return rows[name]


def with_key(database: Database, key: str | None) -> Row | None:
    """Return the row of networks/list with this key, which a network keeps when it is replaced."""
    return next((row for row in database.read("networks/list") if row["key"] == key), None)


def source_of(stored: Row) -> Source:
    """Describe a row of networks/list."""
    warnings = stored["warnings"] or []
    told = tuple(map(str, warnings if isinstance(warnings, list) else [warnings]))
    name, credit, zone, lacks = stored["name"], stored["credit"] or "", stored["zone"], stored["lacks_signs"]
    check_zone(zone, f'The zone of stored network "{name}"')
    if lacks is None:  # Releases 0.1 and 0.2 recorded neither this nor the format.
        lacks = _CREDIT_OF_SIGNS.search(str(credit)) or _FILE_OF_SIGNS.search(str(stored["file"]))
    return Source(name, stored=stored["key"], credit=credit, warnings=told, zone=zone, lacks_signs=bool(lacks))


def check_zone(zone: str | None, what: str) -> None:
    """Refuse a time zone that is not known."""
    try:
        if zone is not None:
            ZoneInfo(zone)
    except (KeyError, ValueError, TypeError, OSError):
        way_out = did_you_mean(str(zone), available_timezones()) or " Give an IANA name, such as Europe/Lisbon."
        raise InputError(f'{what} is "{zone}", which is no time zone.{way_out}') from None


def check_name(name: str, stored: list[Row], *, replace: bool) -> Row | None:
    """Refuse a name that a new network cannot have, and return the stored network that it would replace."""
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(
            f'"{name[:_LONGEST_NAME]}" cannot name a network. Use 1 to {_LONGEST_NAME} printable characters.'
        )
    taken = next((row for row in stored if row["name"] == name), None)
    if taken and not replace:
        raise InputError(f'A network "{name}" is already stored. Choose another --name, or add --replace.')
    return taken


def adopt_junctions(database: Database, network: Row) -> None:
    """Count the junctions that were created in Cypher, with the network's name and a road to or from it."""
    named = {"network": network["key"], "name": network["name"]}
    while added := database.read("networks/added_junctions", **named):
        database.write(running("networks/adopt_junctions", nodes=[row["node"] for row in added], **named))


def fleet_key(name: str) -> str:
    """A fleet goes by its network's name, so that it outlives a replacement."""
    return f"fleet of {name}"


def delete(database: Database, name: str, *, with_runs: bool) -> str:
    """Delete a network and return its key. Unless `with_runs`, refuse if runs, sweeps or incidents would go with it."""
    network = find(database, name)
    adopt_junctions(database, network)

    def keys(transaction: Transaction) -> list[str]:
        dependents = [row["key"] for row in transaction.run("networks/dependents", network=network["key"])]
        if dependents and not with_runs:
            kind = "runs" if network["runs"] else "sweeps, books or incidents"
            raise InputError(f'Network "{name}" has {kind}, which would be deleted with it. To confirm, add --yes.')
        return [network["key"], fleet_key(name), *dependents]

    drafts.delete(database, keys)
    return str(network["key"])
