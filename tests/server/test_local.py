"""The local Neo4j and its faults, with real processes.

A start is slow, so the tests share one home and one crash, and the one that leaves the server stopped comes last.
"""

import http.client
import ipaddress
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import webbrowser
from contextlib import closing, suppress
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import psutil
import pytest
from neo4j.exceptions import AuthError

from mlneigs.server import LocalServer, settings, warm_up
from mlneigs.server.jars import jar_folder, pinned_jars
from tests.command_line import MLNEIGS
from tests.server.crashing import crashed_while_writing
from tests.server.mirror import serving
from tests.servers import crash, run_cypher


@pytest.fixture(scope="module")
def first_starts(tmp_path_factory):
    """Start a new home, of an awkward name, three times at once, and watch the command lines of what that starts."""
    server = LocalServer(tmp_path_factory.mktemp("local") / "Zoë's données #1")
    environment = os.environ | {"MLNEIGS_HOME": str(server.home), "LC_ALL": "C"}
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    commands = [psutil.Popen([*MLNEIGS, "db", "start"], env=environment, **piped) for _ in range(3)]
    seen = {}
    try:
        while waiting := [command for command in commands if command.poll() is None]:
            with suppress(psutil.Error):
                for child in (child for command in waiting for child in command.children()):
                    seen[child.pid] = " ".join(child.cmdline()) or seen.get(child.pid, "")
            time.sleep(0.1)
        outputs = [command.communicate()[0] for command in commands]
        assert [command.returncode for command in commands] == [0, 0, 0], outputs
        password = server.password_file.read_text().strip()
        yield SimpleNamespace(server=server, outputs=outputs, command_lines=list(seen.values()), password=password)
    finally:
        server.stop()


@pytest.fixture
def server(first_starts, monkeypatch):
    """The shared server, running, as this test's MLNEIGS_HOME."""
    monkeypatch.setenv("MLNEIGS_HOME", str(first_starts.server.home))
    first_starts.server.start()
    return first_starts.server


@pytest.fixture
def quick_starts(monkeypatch):
    """Start without the web server and the warm-up, which earlier tests have seen to."""
    monkeypatch.setattr(settings, "_SETTINGS", settings._SETTINGS + "server.http.enabled=false\n")
    monkeypatch.setattr(warm_up, "warm_up", lambda login, is_new: None)


def mark(server, text):
    run_cypher(server.start(), "CREATE (:Mark {text: $text})", text=text)


def marks(server):
    return {row["text"] for row in run_cypher(server.start(), "MATCH (mark:Mark) RETURN mark.text AS text")}


def test_several_first_starts_share_one_server(first_starts):
    assert sum("CommunityEntryPoint" in line for line in first_starts.command_lines) == 1
    assert len({output[output.index("The local Neo4j is running") :] for output in first_starts.outputs}) == 1


def test_the_password_is_in_no_output_process_list_or_file_but_its_own(first_starts):
    server, password = first_starts.server, first_starts.password
    assert any("admin" in line for line in first_starts.command_lines)
    assert not [text for text in (*first_starts.outputs, *first_starts.command_lines) if password in text]
    files = (file for file in server.neo4j_home.rglob("*") if file.is_file())
    assert not [file for file in files if password.encode() in file.read_bytes()]
    assert server.password_file.stat().st_mode & 0o077 == server.neo4j_home.stat().st_mode & 0o077 == 0


def test_it_listens_on_loopback_only_and_reports_no_usage(server):
    running = server.running()
    listening = [link.laddr for link in running.process.net_connections() if link.status == psutil.CONN_LISTEN]
    assert {address.port for address in listening} == set(running.ports)
    assert all(ipaddress.ip_address(address.ip.removeprefix("::ffff:")).is_loopback for address in listening)
    assert running.process.net_connections("udp") == []
    names = ["dbms.usage_report.enabled", "client.allow_telemetry"]
    shown = run_cypher(server.start(), "SHOW SETTINGS YIELD name, value WHERE name IN $names", names=names)
    assert [setting["value"] for setting in shown] == ["false", "false"]


def test_status_gives_the_addresses_and_how_to_log_in(server, cli):
    out = cli("db", "status").out
    assert all(str(fact) in out for fact in (server.running().uri, server.running().browser, server.password_file))


def test_browse_opens_a_browser_that_may_call_no_other_host(server, cli, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    assert cli("db", "browse", "RETURN 'a&b'").status == 0
    address = urlsplit(opened[0])
    assert parse_qs(address.query)["arg"] == ["RETURN 'a&b'"]
    with closing(http.client.HTTPConnection(address.netloc)) as connection:
        connection.request("GET", address.path)
        page = connection.getresponse()
        assert b"Neo4j Browser" in page.read()
    assert page.getheader("Content-Security-Policy").startswith("default-src 'self' data: blob: ws://127.0.0.1:")


@pytest.mark.parametrize("warm", [warm_up.plan_samples, warm_up.rehearse_load])
def test_the_warm_up_is_valid_cypher_and_writes_nothing(server, warm):
    login = server.start()
    before = run_cypher(login, "MATCH (n) RETURN count(n) AS nodes")
    warm(login)
    assert run_cypher(login, "MATCH (n) RETURN count(n) AS nodes") == before


def test_a_warm_up_that_is_refused_leaves_the_fault_to_the_next_connection(server):
    login = replace(server.start(), password="wrong")
    with pytest.raises(AuthError):
        warm_up.plan_samples(login)
    warm_up.warm_up(login, is_new=False)


def test_a_crash_loses_nothing_even_with_a_reused_pid_a_taken_port_and_a_damaged_jar(
    server, cli, tmp_path, monkeypatch
):
    mark(server, "before the crash")
    ports = server.running().ports
    jar = next(jar for jar in pinned_jars() if jar.name == "neo4j-kernel")
    original = jar_folder()
    monkeypatch.setenv("MLNEIGS_CACHE", str(tmp_path / "cache"))
    shutil.copytree(original, jar_folder(), copy_function=os.symlink, ignore=shutil.ignore_patterns("lock"))
    (jar_folder() / jar.file).unlink()
    (jar_folder() / jar.file).write_bytes(b"damaged")
    with (
        crashed_while_writing(server, tmp_path),
        subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as bystander,
        socket.create_server(("127.0.0.1", ports.bolt)),
        serving({f"{jar.name}-{jar.version}.jar": (original / jar.file).read_bytes()}, monkeypatch) as mirror,
    ):
        (server.neo4j_home / "server.json").write_text(json.dumps({"pid": bystander.pid, **ports._asdict()}))
        (server.neo4j_home / "run" / "neo4j.pid").write_text(str(bystander.pid))
        assert "not running" in cli("db", "stop").out
        assert "before the crash" in marks(server)
        assert bystander.poll() is None
    assert mirror.requests.total() == 1
    assert server.running().ports.bolt != ports.bolt
    assert server.running().ports.http == ports.http


def test_a_lost_password_is_replaced_even_if_that_command_is_killed_while_the_server_starts(server):
    mark(server, "under the old password")
    old, before = server.start(), server.running().process.pid
    server.password_file.unlink()
    with subprocess.Popen([*MLNEIGS, "db", "start"], stderr=subprocess.DEVNULL) as starting:
        while ((running := server.running()) is None or running.process.pid == before) and starting.poll() is None:
            time.sleep(0.05)
        starting.kill()
    assert "under the old password" in marks(server)
    assert server.running().process.pid == running.process.pid
    assert server.start().password != old.password


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs to limit the files of a running process")
@pytest.mark.usefixtures("quick_starts")
def test_a_full_disk_is_a_clear_error_and_a_backup_of_the_running_server_then_loses_nothing(server, cli, tmp_path):
    """The system refuses to let any file of the server grow, as it does on a full disk."""
    (roads := tmp_path / "roads.csv").write_text("from,to,seconds\na,b,1\n")
    mark(server, "before the disk was full")
    process = server.running().process
    process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
    failures = [cli("load", roads), cli("networks")]
    process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    for failure in failures:
        assert failure.status == 3
        assert "disk is full" in failure.err.splitlines()[-1]

    assert cli("db", "backup", backup := tmp_path / "running.dump").status == 0
    assert backup.stat().st_size > 0
    assert server.running()
    assert "before the disk was full" in marks(server)
    assert cli("load", roads).status == 0


@pytest.mark.usefixtures("quick_starts")
def test_a_backup_moves_the_database_to_another_home_and_overwrites_nothing_unasked(
    server, cli, home, tmp_path, monkeypatch
):
    backup, cut, other = tmp_path / "café backup.dump", tmp_path / "cut.dump", LocalServer(home)
    mark(server, "backed up")
    crash(server)
    assert cli("db", "backup", backup).status == 0
    assert server.running() is None

    monkeypatch.setenv("MLNEIGS_HOME", str(home))
    assert cli("db", "restore", backup).status == 0
    mark(other, "newer")
    refused = cli("db", "restore", backup)
    assert refused.status == 2
    assert "--replace" in refused.err
    cut.write_bytes(backup.read_bytes()[:-1000])
    assert cli("db", "restore", cut, "--replace").status == 2
    assert {"backed up", "newer"} <= marks(other)

    assert cli("db", "restore", backup, "--replace").status == 0
    assert other.running()
    assert marks(other) & {"backed up", "newer"} == {"backed up"}
    assert cli("db", "stop").out == "Stopped the local Neo4j.\n"
    assert other.running() is None
