import shutil

from tests.town import write_fork


def test_a_draw_from_a_stored_run_is_recorded(cli, store, tmp_path):
    cli("solve", write_fork(tmp_path))
    done = cli("dispatch", "--seed", 7)
    (record,) = store.query("dispatches").to_dict("records")
    assert done.out.startswith(f"Plan {record['plan']} of 2, drawn with probability 50%")
    assert done.out == cli("dispatch", store.solution().run, "--seed", 7).out


def test_a_result_that_moved_with_its_network_needs_no_database(cli, tmp_path, home):
    (old := tmp_path / "old").mkdir()
    cli("solve", write_fork(old), "--no-db", "--out", old / "result.json")
    new = shutil.move(old, tmp_path / "new")
    assert "0:10  Be at junction" in cli("dispatch", new / "result.json").out
    assert not home.exists()
    (new / "fork.csv").unlink()
    assert "its network is no longer at" in cli("dispatch", new / "result.json").err


def test_a_stored_sweep_gives_orders_for_a_crime(cli, store, tmp_path):
    (tmp_path / "crimes.txt").write_text("crime\n")
    swept = cli(
        "sweep", write_fork(tmp_path), "--crimes", tmp_path / "crimes.txt", "--workers", 0, "--out", tmp_path / "s.csv"
    )
    assert swept.status == 0, swept.err
    done = cli("dispatch", "--crime", "crime")
    assert "at least 50%" in done.out
    assert "The draw is recorded" in done.err
