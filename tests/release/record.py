"""Record what a release offers, and have it write each kind of file. Run it with that release installed:

python -P tests/release/record.py tests/release/RELEASE

What it wrote is a promise to that release's users, and must never be edited.
"""

import contextlib
import importlib
import inspect
import json
import os
import re
import sys
import tempfile
from enum import Enum, EnumType
from pathlib import Path

import typer

REQUIRED = "required"
FOLDER = "$FOLDER"
"""Stands in the files for the folder in which they were written."""
PACKAGES = ("mlneigs", "mlneigs_loaders", "mlneigs.report", "mlneigs.sweep")
SHOWN = """
mlneigs.certified:best_route,compile_kernels
mlneigs.generate:grid_game,grid_network,random_scenario
mlneigs.layers:build_layers,log_weights,Layers.presence,Layers.to_networkx
mlneigs.method:Outcome
mlneigs.paper.approx_do:approx_do
mlneigs.paper.best_ao:best_ao
mlneigs.paper.best_do:best_do
mlneigs.paper.colors:Colored
mlneigs.paper.exact_ao:exact_ao
mlneigs.paper.experiment:paper_cases
mlneigs.paper.loop:iterations
mlneigs.paper.milp:solve_game
mlneigs.paper.mln:solve_game
mlneigs.paper.restricted_lp:restricted_lp
mlneigs.server.pin_jars:main
mlneigs.solving:prepare
mlneigs.strategies:Stay,Stop,standing_plan
mlneigs.sweep:Sweep.summary,Placement.summary,Placement.to_frame,Placement.recommended,Placement.scenario_with
mlneigs:Observer.bounds,Observer.step,Observer.note
"""
"""What the docs and examples show besides `__all__`, and besides the members that api.md names with their class."""

ROADS = """from,to,seconds,name,open_to
bank,007,4,High Street,both
007,north,6,High Street,both
bank,east,9,"Quay, ""Old"" Side",both
bank,south,9,Mill Lane,both
base,north,5,Töölö Road,police
base,east,5,=Ring,both
base,south,5,=Ring,both
east,bank,9,,both
north,bank,12,,both
"""
SCENARIO = {
    "network": "town.csv",
    "horizon": 14,
    "tick": 0.5,
    "exits": ["north", "east", "south"],
    "attacker": {"start": "bank", "speed": 1.1, "waits": "junctions"},
    "units": [{"name": 'Car "1"', "start": "base", "speed": 1.25, "delay": 2}],
    "changes": [{"street": "Mill Lane", "closed": True}, {"street": "High Street", "factor": 1.1}],
}


def resolve(name):
    module, _, path = name.partition(":")
    value = importlib.import_module(module)
    for part in path.split("."):
        value = getattr(value, part)
    return value


def arguments_of(value):
    """Return each argument as its position, if it has one, and its default."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return {}
    return {
        name: [
            at if p.kind is p.POSITIONAL_OR_KEYWORD else None,
            REQUIRED if p.default is p.empty else plain(p.default),
        ]
        for at, (name, p) in enumerate(inspect.signature(value).parameters.items())
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }


def plain(default):
    default = default.value if isinstance(default, Enum) else default
    if default is None or isinstance(default, str | int | float):
        return default
    return str(default) if isinstance(default, tuple | Path) else "an object"


def commands():
    """Return each command's flags and arguments: their defaults, whether they take values, and which."""
    from mlneigs_cli.main import app

    found, waiting = {}, [("mlneigs", typer.main.get_command(app))]
    for name, command in waiting:
        waiting += [(f"{name} {word}", inner) for word, inner in getattr(command, "commands", {}).items()]
        positional = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {
            flag: {
                "default": REQUIRED if p.required else plain(p.default),
                "takes": "nothing" if getattr(p, "is_flag", False) else "many" if p.multiple or p.nargs < 0 else "one",
                "choices": _choices(p),
            }
            for p in command.params
            for flag in ([f"argument {positional.index(p) + 1}"] if p in positional else [*p.opts, *p.secondary_opts])
        }
    return found


def _choices(parameter):
    """Typer keeps them in one of two places, by its version."""
    if hasattr(parameter, "type"):
        return [plain(choice) for choice in getattr(parameter.type, "choices", ())]
    kind = parameter.type_descriptor.annotation
    return [choice.value for choice in kind] if isinstance(kind, EnumType) else []


def _surface(manual):
    names = [f"{package}:{name}" for package in PACKAGES for name in importlib.import_module(package).__all__]
    names += [f"mlneigs:{member}" for member in re.findall(r"`([A-Z]\w+\.\w+)\(", manual)]
    for module, members in (line.split(":") for line in SHOWN.split()):
        names += [f"{module}:{member}" for member in members.split(",")]
    options = arguments_of(resolve("mlneigs_loaders.options:Options"))
    return {name: arguments_of(resolve(name)) for name in sorted(names)}, sorted(options)


def rows_of(frame):
    return json.loads(frame.to_json(orient="records", date_format="iso", default_handler=str))


def _run(line):
    from mlneigs_cli.main import app

    assert not app(line.split(), standalone_mode=False)


def _dump(store):
    with store.database.session(write=False) as session:
        nodes = session.run("MATCH (n) RETURN n").value()
        links = session.run("MATCH ()-[r]->() RETURN r").value()
    numbers = {node.element_id: number for number, node in enumerate(nodes)}
    for node in nodes:
        times = {key: value.iso_format() for key, value in node.items() if hasattr(value, "iso_format")}
        others = {key: value for key, value in node.items() if key not in times}
        yield {"labels": sorted(node.labels), "properties": others, "times": times}
    for link in links:
        tail, head = (numbers[end.element_id] for end in link.nodes)
        yield {"type": link.type, "tail": tail, "head": head, "properties": dict(link)}


def _write(name, content):
    """Write JSON with a line for each item."""
    if isinstance(content, dict):
        lines, ends = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()], "{}"
    else:
        lines, ends = map(json.dumps, content), "[]"
    Path(name).write_text(f"{ends[0]}\n" + ",\n".join(lines) + f"\n{ends[1]}\n", encoding="utf-8")


def _stored():
    from mlneigs import Scenario, Store

    Path("town.csv").write_text(ROADS, encoding="utf-8")
    Scenario.from_dict(SCENARIO).to_toml("scenario.toml")
    _run("load town.csv --name town")
    _run("sweep scenario.toml --crimes all --delay 0,2 --workers 0 --out sweep.csv")
    _run("solve scenario.toml --network town --layers corridor --out result.json")
    _run("dispatch --seed 1")
    with Store.connect() as store:
        _write("graph.json", _dump(store))
        _write("runs.json", {run: store.solution(run).to_dict() for run in store.runs()["run"]})
        queries = ("lottery", "routes", "posts", "exits", "timetable", "dispatches", "weakest-routes", "weakest-places")
        listings = {"networks": rows_of(store.networks()), "runs": rows_of(store.runs())}
        _write("answers.json", listings | {name: rows_of(store.query(name)) for name in queries})


def replace_in_files(old, new):
    for path in Path().glob("*.json"):
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def main(folder):
    import mlneigs
    from mlneigs.server import LocalServer

    names, options = _surface((Path(mlneigs.__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8"))
    folder.mkdir(exist_ok=True)
    with contextlib.chdir(folder), tempfile.TemporaryDirectory() as home:
        _write("names.json", names)
        _write("read-options.json", options)
        _write("commands.json", commands())
        os.environ["MLNEIGS_HOME"] = home
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            del os.environ[name]
        try:
            _stored()
        finally:
            LocalServer(Path(home)).stop()
        replace_in_files(Path.cwd().as_posix(), FOLDER)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
