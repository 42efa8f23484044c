"""The local Neo4j: one server for each home folder."""

import json
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import platformdirs
import psutil

from mlneigs.base.errors import DatabaseError
from mlneigs.base.files import replacing, write_text
from mlneigs.base.observer import SILENT, Observer
from mlneigs.server.jars import install, jar_folder, pinned_jars
from mlneigs.server.java import Java, last_fault, server_arguments
from mlneigs.server.locks import exclusive
from mlneigs.server.login import Login
from mlneigs.server.settings import LOOPBACK, Ports, free_ports, write_settings

USERNAME = "neo4j"
DATABASE = "neo4j"

_START_SECONDS = 600.0
"""Recovery after a crash can take minutes."""
_STOP_SECONDS = 120.0
_POLL_SECONDS = 0.05
_PORT_ATTEMPTS = 3


class ServerProcess(NamedTuple):
    """A server process that mlneigs started."""

    process: psutil.Process
    ports: Ports

    @property
    def uri(self) -> str:
        return f"bolt://{LOOPBACK}:{self.ports.bolt}"

    @property
    def browser(self) -> str:
        return f"http://{LOOPBACK}:{self.ports.http}/browser/"


class LocalServer:
    """The Neo4j whose data is under `home`: by default MLNEIGS_HOME, else the user's data folder.

    Commands may start and stop it at the same time; they take turns.
    """

    def __init__(self, home: str | Path | None = None) -> None:
        home = home or os.environ.get("MLNEIGS_HOME") or platformdirs.user_data_path("mlneigs", appauthor=False)
        self.home = Path(home).expanduser().resolve()
        self.neo4j_home = self.home / "neo4j"
        self.data = self.neo4j_home / "data"
        self.log = self.neo4j_home / "logs" / "console.log"
        self.password_file = self.home / "password"
        self.previous_data = self.neo4j_home / "data.previous"
        self._next_data = self.neo4j_home / "data.next"
        self._record = self.neo4j_home / "server.json"

    def start(self, observer: Observer = SILENT) -> Login:
        """Install and start the server unless it is running, and return its login once it answers."""
        with self.turn(observer):
            return self.start_in_turn(observer)

    def stop(self, observer: Observer = SILENT) -> bool:
        """Stop the server, and say whether it was running."""
        if not self.neo4j_home.is_dir():
            return False
        with self.turn(observer):
            return self.stop_in_turn(observer)

    def login(self) -> Login | None:
        """Return the server's login if it is running, and start nothing."""
        running = self.running()
        return self._login(running) if running else None

    def running(self) -> ServerProcess | None:
        """Return the server's process. A recorded pid that now belongs to another program does not count."""
        pid, ports = self._recorded()
        with suppress(psutil.Error, ValueError, OverflowError):
            process, arguments = psutil.Process(pid), server_arguments(self.neo4j_home)
            if process.cmdline()[-len(arguments) :] == arguments:
                return ServerProcess(process, ports)
        return None

    @contextmanager
    def turn(self, observer: Observer) -> Iterator[None]:
        """Keep other commands from starting or stopping the server."""
        try:
            self.neo4j_home.mkdir(mode=0o700, parents=True, exist_ok=True)
            with exclusive(self.neo4j_home / "lock", observer, "Waiting for another command to ready the local Neo4j."):
                self._finish_swap()
                yield
        except OSError as error:
            cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
            raise DatabaseError(
                f"Cannot use {self.home} for the local Neo4j: {cause.strerror or cause}. "
                "Put that right, or set MLNEIGS_HOME to another folder."
            ) from error

    def start_in_turn(self, observer: Observer) -> Login:
        if (running := self.running()) is None or not self._password() or not self._answers(running, observer):
            self.stop_in_turn(observer)
            running = self._launch(observer)
        return self._login(running)

    def stop_in_turn(self, observer: Observer) -> bool:
        if (running := self.running()) is None:
            return False
        observer.step("Stopping the local Neo4j", 0)
        with suppress(psutil.NoSuchProcess):
            for send in (running.process.terminate, running.process.kill):
                send()
                give_up = time.monotonic() + _STOP_SECONDS
                while is_alive(running.process) and time.monotonic() < give_up:
                    time.sleep(_POLL_SECONDS)
                if not is_alive(running.process):
                    break
        return True

    def java(self, observer: Observer) -> Java:
        """Install Neo4j's programs if need be, and write their settings."""
        java = Java(self.neo4j_home, install(pinned_jars(), jar_folder(), observer))
        write_settings(self.neo4j_home, self._recorded()[1])
        return java

    def swap_data(self, data: Path) -> None:
        """Put `data` in place of the stopped server's own. Once begun, a swap is finished by whoever comes next."""
        data.rename(self._next_data)
        self._finish_swap()

    def _finish_swap(self) -> None:
        if self._next_data.exists():
            if self.data.exists():
                shutil.rmtree(self.previous_data, ignore_errors=True)
                self.data.rename(self.previous_data)
            self._next_data.rename(self.data)

    def _launch(self, observer: Observer) -> ServerProcess:
        java = self.java(observer)
        observer.step("Starting the local Neo4j", 0)
        if not self._password() or not (self.data / "dbms" / "auth.ini").exists():
            self._set_password(java)
        is_new = not (self.data / "databases" / DATABASE).exists()
        for _ in range(_PORT_ATTEMPTS):
            ports = free_ports(self._recorded()[1])
            write_settings(self.neo4j_home, ports)
            (self.neo4j_home / "run" / "neo4j.pid").unlink(missing_ok=True)  # Neo4j would trust a stale one.
            if self.log.exists():
                self.log.replace(self.log.with_name("console.previous.log"))
            running = self._recorded_launch(java, ports)
            if running and self._becomes_ready(running, observer, is_new=is_new):
                return running
            if b"already in use" not in self.log.read_bytes():  # Else a port was taken since it was found free.
                break
        raise DatabaseError(f"The local Neo4j did not start: {last_fault(self.log)}. The log is {self.log}.")

    def _recorded_launch(self, java: Java, ports: Ports) -> ServerProcess | None:
        process = java.launch_server(self.log)
        try:
            write_text(self._record, json.dumps({"pid": process.pid, **ports._asdict()}))
            return ServerProcess(psutil.Process(process.pid), ports)
        except psutil.NoSuchProcess:
            return None
        except BaseException:
            process.kill()  # No later command could find it.
            raise

    def _login(self, running: ServerProcess) -> Login:
        return Login(running.uri, USERNAME, self._password(), DATABASE)

    def _becomes_ready(self, running: ServerProcess, observer: Observer, *, is_new: bool) -> bool:
        from mlneigs.server.warm_up import warm_up

        if self._answers(running, observer, b"Bolt enabled"):
            warm_up(self._login(running), is_new=is_new)
        return self._answers(running, observer)

    def _answers(self, running: ServerProcess, observer: Observer, sign: bytes = b" Started.") -> bool:
        """Wait until the server has logged `sign` or has ended, and say whether it is up."""
        give_up = time.monotonic() + _START_SECONDS
        while is_alive(running.process):
            log = self.log.read_bytes() if self.log.exists() else None
            if log is None or (sign in log and b"shutdown initiated" not in log):
                return True
            if time.monotonic() > give_up:
                raise DatabaseError(f"The local Neo4j is still not up. Read {self.log}, then try: mlneigs db stop")
            observer.step("Starting the local Neo4j", 0)
            time.sleep(_POLL_SECONDS)
        return False

    def _set_password(self, java: Java) -> None:
        """Give the server the password in the file, a new one if that is lost. Logins are all that `system` holds."""
        for stale in ("dbms", "databases/system", "transactions/system"):
            shutil.rmtree(self.data / stale, ignore_errors=True)
        if not self._password():
            with replacing(self.password_file) as scratch:
                scratch.touch(mode=0o600)
                scratch.write_text(secrets.token_hex(16) + "\n", encoding="utf-8")
        java.admin("set the local Neo4j's password", "dbms", "set-initial-password", self._password())

    def _password(self) -> str:
        with suppress(FileNotFoundError, UnicodeError):
            return self.password_file.read_text(encoding="utf-8").strip()
        return ""

    def _recorded(self) -> tuple[int, Ports]:
        """Return the pid and ports of the last start, or -1 and no ports."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(self._record.read_bytes())
            return int(record["pid"]), Ports(int(record["bolt"]), int(record["http"]))
        return -1, Ports()


def is_alive(process: psutil.Process) -> bool:
    """A process counts until its last thread has ended, for until then it holds its files and ports."""
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1)
    return False
