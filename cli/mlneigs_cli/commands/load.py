"""`mlneigs load`."""

from typing import Annotated, Any

import typer

from mlneigs_cli.read_options import NetworkFile, with_read_options
from mlneigs_cli.terminal import progress, show

app = typer.Typer()


@app.command()
@with_read_options
def load(
    file: NetworkFile,
    name: Annotated[str | None, typer.Option(help="The name to store it under. Default: the file's.")] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a network of that name. Its runs stay on their own roads.")
    ] = False,
    **options: Any,
) -> None:
    """Store a road network in Neo4j."""
    from mlneigs_loaders.reading import load_network

    with progress() as observer:
        observer.step(f"Reading {file}", 0)
        network, account = load_network(file, name, replace=replace, observer=observer, **options)
    show(f'Stored network "{network.name}".')
    show(account.summary(network))
