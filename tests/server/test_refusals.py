"""What the db commands do without ever reaching a running server."""

import pytest

from mlneigs.base.observer import SILENT
from mlneigs.server import LocalServer


@pytest.mark.parametrize("command", ["status", "stop"])
def test_looking_at_a_new_home_creates_nothing(cli, home, command):
    status, out, _ = cli("db", command)
    assert (status, "not running" in out, home.exists()) == (0, True, False)


@pytest.mark.parametrize("record", ["", "[]", '{"pid": "x"}', '{"pid": 1e99, "bolt": 1, "http": 2}'])
def test_a_damaged_record_of_the_last_start_means_not_running(home, record):
    (home / "neo4j").mkdir(parents=True)
    (home / "neo4j" / "server.json").write_text(record)
    assert LocalServer().running() is None


def test_a_home_that_is_a_file_is_status_3(cli, home):
    home.touch()
    status, _, err = cli("db", "start")
    assert status == 3
    assert "MLNEIGS_HOME" in err


def test_there_is_nothing_to_back_up_in_a_new_home(cli, tmp_path):
    status, _, err = cli("db", "backup", tmp_path / "x.dump")
    assert (status, "no local database" in err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("content", "words"), [(None, "no such file"), (b"", "not a backup"), (b"a,b", "not a backup")]
)
def test_only_a_backup_is_restored(cli, home, tmp_path, content, words):
    if content is not None:
        (tmp_path / "x.dump").write_bytes(content)
    status, _, err = cli("db", "restore", tmp_path / "x.dump")
    assert (status, words in err, home.exists()) == (2, True, False)


def test_a_restore_that_was_killed_between_its_renames_is_finished_by_the_next_command():
    server = LocalServer()
    for folder in ("data.next", "data.previous"):
        (server.neo4j_home / folder / f"from {folder}").mkdir(parents=True)
    with server.turn(SILENT):
        assert (server.data / "from data.next").is_dir()
        assert (server.previous_data / "from data.previous").is_dir()
