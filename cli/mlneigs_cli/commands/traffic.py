"""`mlneigs traffic`: load, list and delete traffic profiles."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs_cli.stored import FormatOption, RowFormat, list_command, open_store, show_listing
from mlneigs_cli.terminal import show

if TYPE_CHECKING:
    from mlneigs import Store

app = typer.Typer()
traffic = typer.Typer(help="Load, list and delete profiles of travel times that change with the hour.")
app.add_typer(traffic, name="traffic")


@traffic.command("load")
def load_traffic(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table of from,to,seconds,begin,end, or OSRM, Mapbox, Uber, SUMO or GMNS data."
        ),
    ],
    network: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The stored network.", show_default="the profile's, or the only one"),
    ] = None,
    name: Annotated[str | None, typer.Option(help="The profile's name.", show_default="the file's")] = None,
) -> None:
    """Store travel times as a profile, or update the one of that name. Its runs keep the times that they used."""
    from mlneigs.base.files import unreadable
    from mlneigs.store.profiles import check_name
    from mlneigs.traffic.reading import read_traffic

    check_name(name := file.name.partition(".")[0] if name is None else name)
    if not file.exists():
        raise unreadable(file, FileNotFoundError())
    with open_store() as store:
        before = store.profiles().set_index("name")["network"].get(name)
        roads = store.network(network or before or _only_network(store))
        if before not in (None, roads.name):
            raise InputError(f'Traffic "{name}" is for network "{before}". Choose another --name, or delete it first.')
        store.database.observer.step(f"Reading {file}", 0)
        profile, account = read_traffic(file, roads)
        store.save_traffic(profile, name, roads, account=account)
    show(f'{"Updated" if before else "Stored"} traffic "{name}" for network "{roads.name}".')
    show(account.summary())


@list_command(traffic)
def list_traffic(form: FormatOption = RowFormat.TABLE) -> None:
    """List the profiles."""
    with open_store() as store:
        frame = store.profiles()
    hint = "No traffic is stored. `mlneigs traffic load FILE --network NAME` stores a profile."
    show_listing(frame, form, brief=("name", "network", "format", "roads", "periods", "loaded"), if_empty=hint)


@traffic.command("delete")
def delete_traffic(name: Annotated[str, typer.Argument(metavar="NAME", help="The name of a profile.")]) -> None:
    """Delete a profile. Its runs keep the times that they used."""
    with open_store() as store:
        store.delete_traffic(name)
    show(f'Deleted traffic "{name}".')


def _only_network(store: "Store") -> str:
    stored = store.networks()
    names = stored["name"][stored["replaced"].isna()].tolist()
    if len(names) != 1:
        known = f"These are stored: {', '.join(names)}." if names else "Store one first, with `mlneigs load`."
        raise InputError(f"Give the network that the traffic is for, with --network NAME. {known}")
    return str(names[0])
