"""Record what a release offers, and have it write each kind of file. Run it with that release installed:

python -P tests/release/record.py tests/release/NUMBER

What it wrote is a promise to that release's users, and must never be edited. The inputs below are those of the latest
recording, and each recording holds its own.
"""

import contextlib
import importlib
import inspect
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
from enum import Enum, EnumType
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import typer

REQUIRED = "required"
FOLDER = "$FOLDER"
"""Stands in the files for the folder in which they were written."""
_MLNEIGS = (sys.executable, "-P", "-c", "from mlneigs_cli.main import main; main()")
PACKAGES = ("mlneigs", "mlneigs_loaders", "mlneigs.report", "mlneigs.sweep")
SHOWN = """
mlneigs.certified:best_route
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
mlneigs:Observer.bounds,Observer.posts,Observer.ring,Observer.step,Observer.note
"""
"""What the docs and examples show besides `__all__`, and besides the members that api.md names with their class."""

TABLES = {
    "town.csv": """from,to,seconds,name,open_to
bank,007,4,High Street,both
007,north,6,High Street,both
bank,east,9,"Quay, ""Old"" Side",both
bank,south,9,Mill Lane,both
base,north,5,Töölö Road,police
base,east,5,=Ring,both
base,south,5,=Ring,both
east,bank,9,,both
north,bank,12,,both
""",
    "town_nodes.csv": """id,lat,lon,boundary
bank,60.000,25.000,false
007,60.001,25.000,false
north,60.003,25.000,true
east,60.000,25.006,true
south,59.997,25.000,true
base,60.002,25.004,false
""",
    "rush.csv": """from,to,seconds,begin,end
bank,east,12,16:30,18:00
007,north,9,17:00,17:30
base,north,6,16:30,18:00
""",
    "cars.csv": """Call sign,Location,Status
Alfa,base,Available
Bravo,base,Available
""",
}
SCENARIO = {
    "network": "town.csv",
    "tick": 0.5,
    "margin": 1,
    "traffic": "rush.csv",
    "crime_time": "2026-12-21T17:29:55",
    "police_jam": 0.5,
    "exits": ["north", "east", "south"],
    "posts": {"not_at": ["007"]},
    "attacker": {"start": "bank", "speed": 1.1, "wrong_way": 0.5},
    "units": [{"name": 'Car "1"', "start": "base", "speed": 1.25, "delay": 2}],
    "changes": [{"street": "Mill Lane", "closed": True}, {"street": "High Street", "factor": 1.1}],
}
SWEEP = "sweep scenario.toml --delay 0,2 --workers 0 --out sweep.csv"
_LISTINGS = ("networks", "runs", "profiles")
_QUERIES = """
lottery routes posts exits timetable dispatches weakest-routes weakest-places cordon within-cordon chain
"""

_SEARCH = {"time_limit": 30, "gap": 1e-6, "seed": 0, "max_plans": 5, "prefer": "soonest", "objective": "guarantee"}
_SOLVE = {"scenario": SCENARIO | {"network": "town", "traffic": "rush"}, "channel": "desk", **_SEARCH}
_CALL = {"network": "town", "margin": 0, "exits": "boundary", "attacker": {"start": "bank"}}
_SIGHTING = {"seen": "bank", "at": 1, "heading": "N", "ago": 0, "plan": 1, "afresh": False}
REQUESTS = [
    ("/api/respond", {"scenario": _CALL, "cars": TABLES["cars.csv"], "ago": "0:01", **_SEARCH}),
    ("/api/solve", _SOLVE),
    ("/api/runs/latest/dispatch", {"seed": 1}),
    ("/api/runs/latest/dispatch", {"last": True}),
    ("/api/runs/latest", None),
    ("/api/runs/latest/report", None),
    ("/api/runs/latest/replan", {"cars": TABLES["cars.csv"], **_SIGHTING, **_SEARCH}),
    ("/api/runs?limit=5", None),
    ("/api/networks", None),
    ("/api/traffic", None),
    ("/api/sweeps", None),
    ("/api/status", None),
    ("/api/solve", {}),
]
"""The path and the body of each request, in order. One without a body is a GET."""
_OPAQUE = ("labels", "certificate")
"""Their keys are junctions, or belong to the method."""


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
    options = arguments_of(resolve("mlneigs_loaders.base.options:Options"))
    return {name: arguments_of(resolve(name)) for name in sorted(names)}, sorted(options)


def routes_of(openapi):
    """Return the default of each key and parameter that each route of the console takes."""
    routes = {}
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            keys = {
                parameter["name"]: REQUIRED if parameter["required"] else parameter["schema"].get("default")
                for parameter in operation.get("parameters", ())
            }
            for name in re.findall(r"#/components/schemas/(\w+)", json.dumps(operation.get("requestBody"))):
                body = openapi["components"]["schemas"][name]
                keys |= {key: about.get("default") for key, about in body["properties"].items()}
                keys |= dict.fromkeys(body.get("required", ()), REQUIRED)
            routes[f"{method.upper()} {path}"] = keys
    return routes


def keys_of(value, path=""):
    """Return the keys of a JSON value at every depth, such as "plans.probability"."""
    keys = set()
    if isinstance(value, list):
        for item in value:
            keys |= keys_of(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            keys.add(path + key)
            if key not in _OPAQUE:
                keys |= keys_of(item, f"{path}{key}.")
    return keys


def rows_of(frame):
    return json.loads(frame.to_json(orient="records", date_format="iso", default_handler=str))


def answer_to(store, question):
    """Return the rows of a listing, or of a named query with its parameters, such as "jams traffic=rush"."""
    name, *parameters = question.split()
    if name in _LISTINGS:
        return rows_of(getattr(store, name)())
    return rows_of(store.query(name, dict(parameter.split("=") for parameter in parameters)))


def _run(line):
    """Run a command, and return what it printed."""
    return subprocess.run([*_MLNEIGS, *line.split()], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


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

    for name, text in TABLES.items():
        Path(name).write_text(text, encoding="utf-8")
    Scenario.from_dict(SCENARIO).to_toml("scenario.toml")
    _run("load town.csv --name town")
    _run("traffic load rush.csv --network town")
    _run(f"{SWEEP} --crimes all")
    _run("respond --network town --crime bank --units cars.csv --ago 1s --margin 0")
    _run("solve scenario.toml --network town --traffic rush --variation 0.1 --layers none")
    _run("solve scenario.toml --network town --layers corridor --out result.json")
    _run("dispatch --seed 1")
    _run("replan --seen bank --at 1 --heading N --out replan.json")
    with Store.connect() as store:
        runs, solved = store.runs()["run"], json.loads(Path("result.json").read_bytes())["run"]
        drawn = [run for run in runs if len(store.query("dispatches", {"run": run}))]
        _write("graph.json", _dump(store))
        _write("runs.json", {run: store.solution(run).to_dict() for run in runs})
        _write("orders.json", {run: json.loads(_run(f"dispatch {run} --last --format json")) for run in drawn})
        asked = [*_QUERIES.split(), "jams traffic=rush", f"lottery run={solved}", f"weakest-posts run={solved}"]
        _write("answers.json", {name: answer_to(store, name) for name in (*_LISTINGS, *asked)})


def _send(address, token, path, body=None):
    """Return the status of a console's answer, and its JSON if it is JSON."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    with contextlib.closing(HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request("GET" if body is None else "POST", path, None if body is None else json.dumps(body), headers)
        answer = connection.getresponse()
        return answer.status, json.load(answer) if answer.headers["Content-Type"] == "application/json" else None


@contextlib.contextmanager
def _console():
    """Yield a function that sends a request to a console. It stores what it can before the block ends."""
    token, command = secrets.token_hex(16), [*_MLNEIGS, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | {"MLNEIGS_TOKEN": token}) as run:
        try:
            yield partial(_send, run.stdout.readline().strip(), token)
        finally:
            run.terminate()


def _api():
    with _console() as send:
        _write("routes.json", routes_of(send("/openapi.json")[1]))
        exchanges = []
        for path, body in REQUESTS:
            status, answer = send(path, body)
            exchanges.append({"path": path, "body": body, "status": status, "keys": sorted(keys_of(answer))})
        _write("requests.json", exchanges)


def _waiting(server):
    """Have a console solve, draw and replan while Neo4j is down, and keep the folder in which all that waits."""
    with _console() as send:
        send("/api/page/map?network=town")
        server.stop()
        _, solved = send("/api/solve", {"scenario": _CALL, "cars": TABLES["cars.csv"], "time_limit": 30})
        _, orders = send(f"/api/runs/{solved['run']}/dispatch", {"seed": 2})
        _, replanned = send(f"/api/runs/{solved['run']}/replan", {"seen": "bank", "at": 1, "time_limit": 30})
        _write("waiting.json", {"run": solved["run"], "plan": orders["plan"], "replan": replanned["run"]})
    shutil.copytree(server.home / "console", "console", ignore=shutil.ignore_patterns("lock"))


def replace_in_files(old, new):
    for path in Path().rglob("*.json"):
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
        server = LocalServer(Path(home))
        try:
            _stored()
            _api()
            _waiting(server)
        finally:
            server.stop()
        replace_in_files(Path.cwd().as_posix(), FOLDER)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
