"""A damaged scenario, plans file or result gives an answer or one clear error, and never a traceback."""

import copy
import json
import random
import tomllib

import pytest
import tomli_w

from tests.town import FORK_SCENARIO, write_fork

SCENARIO = (
    FORK_SCENARIO.replace("horizon = 60", "horizon = 60\ntick = 2")
    + """\
speed = 1.25
delay = 3

[[changes]]
road = ["crime", "east"]
factor = 1.1
"""
)
PLANS = '[[plans]]\nprobability = 0.5\nposts = ["east"]\n\n[[plans]]\nposts = ["west"]\n'
ODD_VALUES = [
    *(0, -1, 1, 3, 0.5, 1e-320, 1e308, 2**63 - 1, 10**6, float("nan"), float("inf"), True),
    *("", " ", "east", "base", "boundary", "1,2", "a & b", "\0", "\x1b[2J", "x" * 5000, "10m", "~nobody/x", "."),
    *(
        [],
        [[]],
        ["east"],
        [1, 2],
        [["east", 1]],
        [{}],
        {},
        {"lat": 1, "lon": 2},
        {"radius_m": 1},
        {"streets": ["", ""]},
    ),
]
CASES = 120


def holders(value):
    """Yield every container with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from holders(value[key])


def damaged(text, loads, dumps, rng, odd_values):
    if rng.random() < 0.2:
        data, at = text.encode(), rng.randrange(len(text))
        return data[:at] + rng.choice([b"", rng.randbytes(2) + data[at:], data[at + rng.randint(1, 9) :]])
    document = loads(text)
    holder, key = rng.choice(list(holders(document)))
    if rng.random() < 0.2:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(rng.choice(odd_values))
    return dumps(document).encode()


def assert_answered(finished, data, statuses=(0, 2)):
    assert finished.status in statuses, (data, finished.err)
    assert "\x1b" not in finished.out + finished.err
    if finished.status == 2:
        assert finished.err.count("Error: ") == 1, (data, finished.err)
    return finished.status


@pytest.fixture
def fork(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_fork(tmp_path, SCENARIO)


def test_damaged_scenarios(cli, fork):
    rng, statuses = random.Random(1), set()
    for _ in range(CASES):
        fork.write_bytes(data := damaged(SCENARIO, tomllib.loads, tomli_w.dumps, rng, ODD_VALUES))
        statuses.add(assert_answered(cli("solve", fork, "--no-db", "--out", "result.json", "--time-limit", 2), data))
    assert statuses == {0, 2}


def test_damaged_plans(cli, fork):
    rng, statuses = random.Random(2), set()
    for _ in range(CASES // 2):
        fork.with_name("own.toml").write_bytes(data := damaged(PLANS, tomllib.loads, tomli_w.dumps, rng, ODD_VALUES))
        statuses.add(assert_answered(cli("evaluate", fork, "own.toml"), data))
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    "command",
    [
        "verify fork.toml bad.json",
        "evaluate fork.toml bad.json",
        "dispatch bad.json",
        "report bad.json --out page.html",
    ],
)
def test_damaged_results(cli, fork, command):
    assert cli("solve", fork, "--no-db", "--out", "result.json").status == 0
    result = json.loads(fork.with_name("result.json").read_text())
    del result["network"]["stored"]  # A key there would be looked up in a database.
    rng, statuses = random.Random(command), set()
    for _ in range(CASES // 2):
        data = damaged(json.dumps(result), json.loads, json.dumps, rng, [*ODD_VALUES, None, "\ud800", 10**400])
        fork.with_name("bad.json").write_bytes(data)
        statuses.add(assert_answered(cli(*command.split()), data, (0, 1, 2) if "verify" in command else (0, 2)))
    assert statuses >= {0, 2}
