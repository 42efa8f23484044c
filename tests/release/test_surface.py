"""All that the recorded releases offered is still there. Additions pass, and a loss fails."""

import pytest

from mlneigs_loaders.base.options import Options
from tests.release.record import REQUIRED, arguments_of, commands, resolve
from tests.release.recordings import PATROLS, RELEASES, recorded

NAMES = {release: recorded("names", release) for release in RELEASES}
COMMANDS = {release: recorded("commands", release) for release in RELEASES}
MEMBERS = {
    "Network": "junctions roads name fingerprint",
    "Scenario": "network_file is_roadblocks last_tick",
    "Solution": (
        "lower upper status plans routes best_route history warnings seconds method run scenario details advice ring_m"
    ),
    "Plan": "probability units roadblocks",
    "Route": "probability stops spread",
}


def lost_arguments(old, new):
    """Return the arguments for which a call that once worked would now fail, or mean something else."""
    lost = [name for name, (_, default) in new.items() if name not in old and default == REQUIRED]
    for name, (position, default) in old.items():
        if name not in new or position not in (None, new[name][0]) or default not in (REQUIRED, new[name][1]):
            lost.append(name)
    return lost


def lost_flags(old, new):
    lost = [name for name, flag in new.items() if name not in old and flag["default"] == REQUIRED]
    for name, was in old.items():
        flag = new.get(name)
        if (
            flag is None
            or was["default"] not in (REQUIRED, flag["default"])
            or (was["takes"], flag["takes"]) not in {(was["takes"],) * 2, ("one", "many")}
            or (flag["choices"] and not set(was["choices"]) <= set(flag["choices"]))
        ):
            lost.append(name)
    return lost


@pytest.fixture(scope="module")
def present_commands():
    return commands()


@pytest.mark.parametrize(("release", "name"), [(release, name) for release in RELEASES for name in NAMES[release]])
def test_a_name_keeps_its_arguments_and_defaults(release, name):
    assert lost_arguments(NAMES[release][name], arguments_of(resolve(name))) == []


@pytest.mark.parametrize(("release", "name"), [(release, name) for release in RELEASES for name in COMMANDS[release]])
def test_a_command_keeps_its_flags_and_defaults(release, name, present_commands):
    assert lost_flags(COMMANDS[release][name], present_commands[name]) == []


@pytest.mark.parametrize("release", RELEASES)
def test_read_network_keeps_its_options(release):
    assert set(recorded("read-options", release)) <= set(arguments_of(Options))


@pytest.mark.parametrize("name", MEMBERS)
def test_a_class_keeps_the_members_that_the_manual_named(name):
    kind = resolve(f"mlneigs:{name}")
    assert set(MEMBERS[name].split()) <= {*dir(kind), *arguments_of(kind)}


def test_errors_are_caught_as_before():
    bases = {"InputError": ValueError, "OutputError": OSError, "DatabaseError": Exception}
    for name, base in bases.items():
        assert {resolve("mlneigs:MlneigsError"), base} <= set(resolve(f"mlneigs:{name}").__mro__)


@pytest.mark.parametrize(
    ("changed", "lost"),
    [
        (lambda a=0, b=1, extra=2, *, c=2, more=3: None, []),
        (lambda a, *, c=2: None, ["b"]),
        (lambda a, b=5, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=1, *, c: None, ["c"]),
        (lambda a, b=1, *, c=2, more: None, ["more"]),
    ],
)
def test_a_changed_function_fails_only_if_something_is_lost(changed, lost):
    assert lost_arguments(arguments_of(lambda a, b=1, *, c=2: None), arguments_of(changed)) == lost


def test_a_changed_command_fails_only_if_something_is_lost():
    old = COMMANDS[PATROLS]["mlneigs solve"]
    method = old["--method"]
    assert lost_flags(old, old | {"--new": method, "--method": method | {"choices": [*method["choices"], "new"]}}) == []
    assert lost_flags(old, {name: flag for name, flag in old.items() if name != "--method"}) == ["--method"]
    for change in ({"default": "mln"}, {"choices": ["certified"]}, {"takes": "nothing"}):
        assert lost_flags(old, old | {"--method": method | change}) == ["--method"]
