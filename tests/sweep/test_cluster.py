"""Sweeps, stations and books on real Dask processes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib.metadata import version

import dask
import psutil
import pytest

from mlneigs import InputError, MlneigsError, Observer
from mlneigs.base.observer import SILENT
from mlneigs.book.making import make_book
from mlneigs.method import Search
from mlneigs.result.sweep_cases import SweepCase, Variation
from mlneigs.sweep import cluster, place
from mlneigs.sweep.job import SweepJob
from mlneigs.sweep.pool import open_pool
from mlneigs.sweep.sweeping import sweep
from tests.command_line import MLNEIGS
from tests.sweep.town import rows_of, single_solve, town, town_files

NETWORK, SCENARIO = town()
SPEEDS = [1 + step / 100 for step in range(6)]
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Saboteur(Observer):
    """Kills a process when some cases have been solved."""

    def __init__(self, victim, after):
        self.victim, self.after, self.left = victim, after, None

    def step(self, label, done, total=None):
        if label == "Solving cases" and done >= self.after and self.left is None:
            self.victim.kill()
            self.left = total - done


def wait_for(condition):
    give_up = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.02)
    return found


@pytest.fixture
def processes(tmp_path):
    """A scheduler and two workers, each a process of its own: (address, scheduler, workers)."""
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--scheduler-file", file, *ON_LOOPBACK]
            process = stack.enter_context(subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with cluster.connected(0, address, SILENT) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, scheduler, workers


def test_a_killed_worker_loses_no_case_and_a_killed_scheduler_no_answer(processes, tmp_path):
    address, scheduler, workers = processes
    expected = sweep(NETWORK, SCENARIO, tmp_path / "alone.csv", speeds=SPEEDS, workers=0).cases

    roadblocks, crimes = replace(SCENARIO, horizon=None), ["1_1", "2_1"]
    for work in (
        lambda **pool: place(NETWORK, roadblocks, crimes=crimes, objective="likely", effort=9, **pool).options,
        lambda **pool: make_book(NETWORK, roadblocks, crimes, delays=[2], max_posts=3, **pool).pages,
    ):
        assert work(scheduler=address) == work(workers=0)

    saboteur = Saboteur(workers[0], after=5)
    cases = sweep(NETWORK, SCENARIO, tmp_path / "a.csv", speeds=SPEEDS, scheduler=address, observer=saboteur).cases
    assert saboteur.left > 0
    assert cases.drop(columns="seconds").equals(expected.drop(columns="seconds"))

    saboteur = Saboteur(scheduler, after=1)
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), pytest.raises(MlneigsError, match="was lost"):
        sweep(NETWORK, SCENARIO, tmp_path / "b.csv", speeds=SPEEDS, scheduler=address, observer=saboteur)
    assert len(rows_of(tmp_path / "b.csv")) >= len(expected) - saboteur.left > 0


def test_a_case_that_kills_its_worker_fails_alone():
    def pack(solution):
        return os._exit(1) if solution.scenario.attacker.start == "2_1" else None

    cases = [SweepCase(crime, Variation.of(SCENARIO)) for crime in ("1_1", "2_1", "1_0")]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        open_pool(SweepJob(NETWORK, SCENARIO, Search(advise=False), pack=pack), 1, None, SILENT, most=1) as pool,
    ):
        answers = {answer.case.crime: answer for arrived in pool(cases) for answer in arrived}
    assert "worker died" in answers["2_1"].error
    for crime in ("1_1", "1_0"):
        assert answers[crime].lower == pytest.approx(single_solve(NETWORK, SCENARIO, crime).lower, abs=1e-9)


def test_local_workers_listen_on_loopback_stop_at_ctrl_c_and_are_resumed(cli, tmp_path, request):
    out, speeds = tmp_path / "sweep.csv", ",".join(map(str, SPEEDS))
    arguments = ["sweep", town_files(tmp_path), "--speed", speeds, "--no-db", "--out", out]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would pass on "ignore".
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    with psutil.Popen([*MLNEIGS, *arguments, "--workers", "2"], **piped) as command:
        try:
            wait_for(lambda: command.poll() is not None or (out.exists() and rows_of(out)))
            family = [command, *command.children(recursive=True)]
            addresses = {link.laddr.ip for process in family for link in process.net_connections()}
        finally:
            os.killpg(command.pid, signal.SIGINT)
        _, err = command.communicate()
    assert addresses == {"127.0.0.1"}
    assert (command.returncode, "Traceback" in err, "resumes" in err) == (130, False, True), err
    saved = rows_of(out)
    assert 0 < len(saved) < 16 * len(SPEEDS)

    assert cli(*arguments, "--workers", 0).status == 0
    resumed = rows_of(out)
    assert len({(row["crime"], row["speed"]) for row in resumed}) == len(resumed) == 16 * len(SPEEDS)
    assert all(row in resumed for row in saved)


def test_a_scheduler_that_does_not_answer_is_one_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            sweep(NETWORK, SCENARIO, tmp_path / "a.csv", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


@contextmanager
def cluster_with(folder, package, sabotage):
    """Yield the address of a scheduler and worker whose `package` calls itself 0.1, after running `sabotage` there."""
    (record := folder / f"{package}-0.1.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {package}\nVersion: 0.1\n")
    script = f"""
import sys, distributed
sys.path.insert(0, {str(folder)!r})
with distributed.LocalCluster(
    n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None,
    scheduler_kwargs={{"dashboard": False, "dashboard_address": "127.0.0.1:0"}},
) as cluster:
    {sabotage}
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("package", "sabotage", "where"),
    [
        ("distributed", "cluster.scheduler.handlers['identity'] = lambda: {}", "the scheduler"),
        ("pandas", "sys.modules['pandas'] = None", "a worker"),
    ],
    ids=["dask", "pandas"],
)
def test_a_cluster_that_fails_with_another_version_has_both_named(tmp_path, package, sabotage, where):
    words = f"{package} is 0.1 on {where} and {version(package)} here"
    with cluster_with(tmp_path, package, sabotage) as address, pytest.raises(InputError, match=words):
        sweep(NETWORK, SCENARIO, tmp_path / "a.csv", scheduler=address)
