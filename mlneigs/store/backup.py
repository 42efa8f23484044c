"""Backups of the local database, as Neo4j's own dump files."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.files import check_writable, replacing, unreadable
from mlneigs.base.observer import SILENT, Observer
from mlneigs.server.java import Java, java_path
from mlneigs.server.local import DATABASE, LocalServer
from mlneigs.server.settings import Ports, write_settings
from mlneigs.store.database import Database

_DUMP = f"{DATABASE}.dump"
_DUMP_STARTS = (b"DZV1", b"DGV1")


def back_up(server: LocalServer, file: Path, observer: Observer = SILENT) -> None:
    """Write the whole database to `file`. A running server is stopped meanwhile, and started again."""
    check_writable(file)
    if not _has_database(server):
        raise InputError(f"There is no local database in {server.home} to back up. Check MLNEIGS_HOME.")
    with server.turn(observer), _scratch(server) as scratch, _left_as_found(server, observer):
        try:
            _dump(server, scratch, observer)
        except DatabaseError:  # After a crash or a full disk, only a start brings the store up to date with its log.
            server.start_in_turn(observer)
            _dump(server, scratch, observer)
        with replacing(file) as target, target.open("wb") as copy, (scratch / _DUMP).open("rb") as dump:
            shutil.copyfileobj(dump, copy)


def restore(server: LocalServer, file: Path, *, replace: bool = False, observer: Observer = SILENT) -> None:
    """Make the backup the local database. One that holds data is refused unless `replace` is set.

    The backup is unpacked beside the database, which stays as it is unless that succeeds.
    """
    _check_backup(file)
    with server.turn(observer), _scratch(server) as scratch, _left_as_found(server, observer):
        if not replace and _holds_data(server, observer):
            raise InputError(
                f"The local database in {server.home} holds data, and was left as it is. "
                "Add --replace to overwrite it, or set MLNEIGS_HOME to a new folder."
            )
        _unpack(server, file, scratch, observer)
        server.stop_in_turn(observer)
        server.swap_data(scratch / "data")


def _dump(server: LocalServer, folder: Path, observer: Observer) -> None:
    server.stop_in_turn(observer)
    java = server.java(observer)
    observer.step("Writing the backup", 0)
    java.admin(
        "back up the local Neo4j",
        "database",
        "dump",
        DATABASE,
        f"--to-path={java_path(folder)}",
        "--overwrite-destination",
    )


def _check_backup(file: Path) -> None:
    try:
        with file.open("rb") as backup:
            start = backup.read(4)
    except OSError as error:
        raise unreadable(file, error) from error
    if start not in _DUMP_STARTS:
        raise InputError(f"{file} is not a backup. Give a file written by mlneigs db backup.")


def _unpack(server: LocalServer, file: Path, scratch: Path, observer: Observer) -> None:
    java = Java(scratch, server.java(observer).jars)
    observer.step("Unpacking the backup", 0)
    write_settings(scratch, Ports())
    shutil.copyfile(file, scratch / _DUMP)
    try:
        java.admin(f"restore {file}", "database", "load", DATABASE, f"--from-path={java_path(scratch)}")
    except DatabaseError as error:
        if "No space left" in str(error):
            raise
        raise InputError(f"{error} The backup may be cut short or damaged; the database was left as it is.") from error


def _has_database(server: LocalServer) -> bool:
    return (server.data / "databases" / DATABASE).is_dir()


def _holds_data(server: LocalServer, observer: Observer) -> bool:
    """A database that cannot be opened may hold anything."""
    if not _has_database(server):
        return False
    try:
        with closing(Database(server.start_in_turn(observer))) as database:
            return bool(database.read("server/any_data"))
    except DatabaseError:
        return True


@contextmanager
def _scratch(server: LocalServer) -> Iterator[Path]:
    folder = server.neo4j_home / "scratch"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _left_as_found(server: LocalServer, observer: Observer) -> Iterator[None]:
    """End with the server running if, and only if, it is running now."""
    settle = server.start_in_turn if server.running() else server.stop_in_turn
    try:
        yield
    finally:
        settle(observer)
