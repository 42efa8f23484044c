"""`mlneigs expand`: store the time-expanded layers without solving."""

from typing import Annotated, Literal

import typer

from mlneigs_cli.inputs import ScenarioArgument, load_scenario
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import progress, show

app = typer.Typer()


@app.command()
def expand(
    scenario_file: ScenarioArgument,
    layers: Annotated[
        Literal["corridor", "full"],
        typer.Option(help="The states on some escape route, or every junction at every tick."),
    ] = "corridor",
) -> None:
    """Store a scenario's states and moves, without solving it."""
    from mlneigs.store.run_writer import describe_layers
    from mlneigs.store.runs import read

    with progress() as observer:
        scenario, network = load_scenario(scenario_file, observer, whole=layers == "full")
        with connect(observer) as store:
            row = read(store.database, store.expand(network, scenario, layers=layers))
    show(f'Stored run {row["run"]} on network "{row["network"]}", with {describe_layers(layers, row["states"])}.')
    cypher = f"MATCH (s:State {{run: '{row['run']}'}}) RETURN s.t AS t, count(*) AS states ORDER BY t"
    show(f'Try: mlneigs query "{cypher}"')
