import hashlib
import random
import socket
import subprocess
import sys
import time
from email.utils import formatdate

import pytest

from mlneigs.base.errors import InstallError
from mlneigs.base.observer import Observer
from mlneigs.server.jars import NEO4J_VERSION, Jar, install, pinned_jars
from tests.server.mirror import serving

BODY = random.Random(0).randbytes(200_000)
JAR = Jar(hashlib.sha256(BODY).hexdigest(), "org.example", "part", "1.0")
INSTALL = f"import pathlib, sys; from mlneigs.server.jars import *; install([{JAR!r}], pathlib.Path(sys.argv[1]))"


@pytest.fixture
def mirror(monkeypatch):
    with serving({"part-1.0.jar": BODY, "part-1.0.jar.sha1": b""}, monkeypatch) as mirror:
        yield mirror


def test_the_pins_name_the_server_and_browser_and_give_each_jar_its_own_file():
    jars = pinned_jars()
    assert ("org.neo4j", "neo4j", NEO4J_VERSION, "") in {jar[1:] for jar in jars}
    assert "neo4j-browser" in {jar.name for jar in jars}
    assert len({jar.file for jar in jars}) == len(jars)
    assert {len(bytes.fromhex(jar.sha256)) for jar in jars} == {32}


def test_a_jar_is_fetched_once(mirror, tmp_path):
    for _ in range(2):
        assert [path.read_bytes() for path in install([JAR], tmp_path)] == [BODY]
    assert mirror.requests.total() == 1


@pytest.mark.parametrize("fault", ["cut", "wrong"])
def test_a_bad_download_is_tried_again(mirror, tmp_path, fault):
    mirror.faults = [fault, fault]
    assert install([JAR], tmp_path)[0].read_bytes() == BODY


@pytest.mark.parametrize(("fault", "words"), [("cut", "download failed"), ("wrong", "checksum")])
def test_a_download_that_stays_bad_is_refused_and_leaves_no_jar(mirror, tmp_path, fault, words):
    mirror.faults = [fault] * 9
    with pytest.raises(InstallError, match=f"part 1.0.*{words}.*NEO4J_URI"):
        install([JAR], tmp_path)
    assert not list(tmp_path.rglob("*.jar"))


def test_a_jar_is_asked_for_by_mavens_layout():
    assert JAR._replace(classifier="linux").address == "org/example/part/1.0/part-1.0-linux.jar"


@pytest.mark.parametrize("after", [None, "0", "soon", "-5", formatdate(0, usegmt=True)])
def test_a_busy_repository_is_waited_for_aloud(mirror, tmp_path, monkeypatch, after):
    monkeypatch.setattr("mlneigs.server.jars._WAITS", (0.01, 0.01))
    mirror.faults = [(status, {"Retry-After": after} if after else {}) for status in (429, 503)]
    observer, notes = Observer(), []
    observer.note = notes.append
    assert install([JAR], tmp_path, observer)[0].read_bytes() == BODY
    assert [note[note.index("(") :] for note in notes] == ["(HTTP 429). Waiting 0 s.", "(HTTP 503). Waiting 0 s."]


@pytest.mark.parametrize(
    ("status", "after", "words", "requests"),
    [
        (401, "", "wants a login.*MLNEIGS_MAVEN_MIRROR", 1),
        (403, "", "forbids it", 1),
        (500, "", "answered HTTP 500", 3),
        (429, "0", "limits downloads", 4),
        (429, "600", "pause of 10 min", 1),
        (429, "Fri, 01 Jan 2100 00:00:00 GMT", "asks for a pause", 1),
    ],
)
def test_a_refusal_is_called_what_it_is(mirror, tmp_path, status, after, words, requests):
    mirror.faults = [(status, {"Retry-After": after})] * 9
    with pytest.raises(InstallError, match=words):
        install([JAR], tmp_path)
    assert mirror.requests.total() == requests


def test_a_mirror_that_is_no_address_or_does_not_speak_tls_is_named(mirror, tmp_path, monkeypatch):
    for address, words in (
        ("nonsense", "not a web address"),
        (f"https://127.0.0.1:{mirror.server_port}", "TLS failed"),
    ):
        monkeypatch.setenv("MLNEIGS_MAVEN_MIRROR", address)
        with pytest.raises(InstallError, match=words):
            install([JAR], tmp_path)


def test_a_jar_that_the_repository_lacks_is_named(mirror, tmp_path):
    with pytest.raises(InstallError, match=r"other 1\.0.*does not serve it"):
        install([JAR._replace(name="other")], tmp_path)


def test_a_command_killed_in_mid_download_leaves_nothing_that_the_next_trusts(mirror, tmp_path):
    mirror.faults = ["stall"]
    with subprocess.Popen([sys.executable, "-c", INSTALL, tmp_path]) as fetching:
        assert mirror.stalled.wait(60)
        while not list(tmp_path.rglob("*.jar")):
            time.sleep(0.01)
        fetching.kill()
    assert not (tmp_path / JAR.file).exists()
    assert install([JAR], tmp_path)[0].read_bytes() == BODY
    assert list(tmp_path.rglob("*.jar")) == [tmp_path / JAR.file]


def test_commands_that_install_at_once_share_one_download(mirror, tmp_path):
    commands = [subprocess.Popen([sys.executable, "-c", INSTALL, tmp_path]) for _ in range(3)]
    assert [command.wait() for command in commands] == [0, 0, 0]
    assert mirror.requests.total() == 1


def test_an_unreachable_repository_is_one_line_without_its_password(cli, tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLNEIGS_MAVEN_MIRROR", f"http://me:s3cret@127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("MLNEIGS_CACHE", str(tmp_path))
        status, _, err = cli("db", "start")
    assert (status, err.count("\n")) == (3, 1)
    assert "Cannot fetch" in err
    assert "s3cret" not in err


def test_a_cache_that_cannot_be_written_names_the_way_out(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InstallError, match="MLNEIGS_CACHE"):
        install([JAR], tmp_path / "file" / "jars")
