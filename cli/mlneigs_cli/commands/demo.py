"""`mlneigs demo`."""

import json
import os
import shlex
import shutil
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.errors import OutputError
from mlneigs.base.files import replacing, write_text
from mlneigs.base.observer import Observer
from mlneigs_cli.inputs import file_network, stored_network
from mlneigs_cli.saving import Saver, store_or_memory, storing
from mlneigs_cli.terminal import paused, progress, show, show_table

if TYPE_CHECKING:
    import pandas as pd

    from mlneigs import Network, Scenario, Solution, Store

app = typer.Typer()

_CITY = "helsinki"
_QUESTIONS = {"posts": "Where units wait", "weakest-posts": "The weakest roadblocks"}
_PATROLS = "--horizon 2m15s"
_TOO_WIDE = ["lat", "lon"]


@app.command()
def demo(
    folder: Annotated[Path, typer.Option(help="Where to put the scenario, the result and the page.")] = Path(
        "mlneigs-demo"
    ),
    no_db: Annotated[bool, typer.Option("--no-db", help="Work in memory, and touch no database.")] = False,
) -> None:
    """Do the whole job on central Helsinki: load, plan roadblocks, store, ask in Cypher, and draw the map."""
    from mlneigs import roadblocks
    from mlneigs.game.warming import compiling_meanwhile
    from mlneigs.solving import solve
    from mlneigs_loaders.demo import CREDIT

    city_file = _furnish(folder)
    file, saver = folder / "robbery.toml", Saver(folder / "robbery.json", folder / "robbery.html")
    with progress() as observer, ExitStack() as stack:
        with compiling_meanwhile(roadblocks.compile_kernels, observer=observer):
            store = None if no_db else store_or_memory(stack, observer)
            scenario, network = _case(file, city_file, store, observer)
        solution = solve(network, scenario, observer=observer)
        with paused():
            show(f"A robbery in central Helsinki, as described in {file}.\n{CREDIT}\n")
        solution = saver.save(solution, storing(store, solution))
        answers = _answers(store, solution) if store else {}
    saver.finish()
    for name, frame in answers.items():
        show(f"\n{_QUESTIONS[name]}, asked in Cypher: mlneigs query {name}")
        show_table(list(frame.columns), frame.to_numpy().tolist())
    show(f"\nOpen {saver.report} in a browser. Then try:")
    for line in _next_steps(file, None if scenario.network_file else city_file, bool(store)):
        show(f"  {line}")
    needs = "" if store else ", once a network is stored"
    show(f"\nTo click a crime on a map and have orders, open the console{needs}: mlneigs serve")


def _furnish(folder: Path) -> Path:
    """Make the folder, with a copy of the map file."""
    from mlneigs_loaders.demo import DEMO_FILE

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another with --folder.") from None
    if not (copy := folder / DEMO_FILE.name).exists():
        with replacing(copy) as scratch:
            shutil.copyfile(DEMO_FILE, scratch)
    return copy


def _case(file: Path, city_file: Path, store: "Store | None", observer: Observer) -> "tuple[Scenario, Network]":
    """Write the scenario and store the city, unless an earlier demo has. The user's edits to either stand."""
    from mlneigs import Scenario
    from mlneigs_loaders import read_network

    city, name = read_network(city_file, observer=observer), city_file.name
    if store and not (file.exists() and _CITY in store.networks()["name"].tolist()):
        name = store.keep_network(city).name
    if file.exists():
        observer.note(f"Solving {file} as it stands. Delete it to start afresh.")
    else:
        template = files("mlneigs_cli").joinpath(file.name).read_text(encoding="utf-8")
        write_text(file, template.replace(f'network = "{_CITY}"', f"network = {json.dumps(name)}"))
    scenario = Scenario.from_toml(file, on_guess=observer.note)
    network = file_network(scenario, observer)
    return scenario, network or (stored_network(store, scenario, whole=True) if store else city)


def _answers(store: "Store", solution: "Solution") -> "dict[str, pd.DataFrame]":
    from mlneigs.store.queries import answer, in_words

    is_stored = solution.source.stored and store.has_run(solution.run)
    found = {name: answer(store.database, name, {"run": solution.run}, write=False) for name in _QUESTIONS if is_stored}
    frames = {name: in_words(name, result).to_frame() for name, result in found.items()}
    return {name: frame.drop(columns=_TOO_WIDE) for name, frame in frames.items() if len(frame)}


def _next_steps(file: Path, city_file: Path | None, has_store: bool) -> list[str]:
    """`city_file` stands in for the stored network that the scenario names, if there is no store."""
    scenario, result = (shlex.quote(path.as_posix()) for path in (file, file.with_suffix(".json")))
    if not has_store:
        network = f" --network {shlex.quote(city_file.as_posix())}" if city_file else ""
        steps = {
            f"dispatch {result}": "draw a plan and print its orders",
            f"solve {scenario}{network} --no-db {_PATROLS}": "the paper's game: patrols that keep moving",
            f"solve {scenario}{network} --no-db": "after you have edited it",
        }
    else:
        steps = {
            "dispatch": "draw a plan and print its orders",
            f"solve {scenario} {_PATROLS}": "the paper's game: patrols that keep moving",
            f"solve {scenario}": "after you have edited it",
            f"verify {scenario} {result}": "check the proof",
            "query --list": "more questions in Cypher",
        }
        if not os.environ.get("NEO4J_URI"):
            steps |= {
                "db browse": "see the graph in Neo4j Browser",
                "db stop": "stop the database, which keeps running",
            }
    width = max(map(len, steps))
    return [f"mlneigs {step:<{width}}  # {purpose}" for step, purpose in steps.items()]
