"""`mlneigs traffic`: load, fit, list and delete traffic profiles."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.errors import InputError, require_extra
from mlneigs.base.files import check_writable, unreadable
from mlneigs_cli.inputs import names_a_file
from mlneigs_cli.stored import FormatOption, RowFormat, connect, list_command, open_store, show_listing
from mlneigs_cli.terminal import paused, progress, show

if TYPE_CHECKING:
    from mlneigs import Network, Store

app = typer.Typer()
traffic = typer.Typer(help="Load, fit, list and delete profiles of travel times that change with the hour.")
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
    from mlneigs.store.profiles import check_name
    from mlneigs.traffic.reading import read_traffic

    check_name(name := file.name.partition(".")[0] if name is None else name)
    if not file.exists():
        raise unreadable(file, FileNotFoundError())
    with open_store() as store:
        roads, verb = _network_for(store, name, network)
        store.database.observer.step(f"Reading {file}", 0)
        profile, account = read_traffic(file, roads)
        store.save_traffic(profile, name, roads, account=account)
    show(f'{verb} traffic "{name}" for network "{roads.name}".')
    show(account.summary())


@traffic.command("fit")
def fit_tracks(
    tracks: Annotated[
        list[Path] | None,
        typer.Argument(metavar="TRACKS", help="Files or folders: track,time,lat,lon, GPX, or a tracker's export."),
    ] = None,
    network: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="The network.", show_default="the profile's, or the only one stored"),
    ] = None,
    siren: Annotated[
        list[Path] | None, typer.Option(metavar="TRACKS", help="Tracks driven with lights and siren. Repeat for each.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The profile's name.", show_default="the first file's")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the times as the plain table.")] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the slow roads and the errors: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Learn travel times from GPS tracks, and store them as a profile. With a network file, only --name stores them."""
    from mlneigs.store.profiles import check_name

    given = [*(tracks or ()), *(siren or ())]
    _check_files(given, out, figure)
    is_file = network is not None and names_a_file(network)
    is_stored = name is not None or not is_file
    name = given[0].resolve().name.partition(".")[0] if name is None else name
    if is_stored:
        check_name(name)
    with progress() as observer, connect(observer) if is_stored else nullcontext() as store:
        from mlneigs.fitting import fit_traffic
        from mlneigs_loaders import read_network

        roads = read_network(network or "", observer=observer) if is_file else None
        if store:
            roads, verb = _network_for(store, name, roads or network)
        assert roads
        fit = fit_traffic(tracks or (), roads, siren=siren or (), observer=observer)
        _say(fit.summary())
        if out:
            fit.to_csv(out)
            _say(f"Wrote {out}")
        if figure:
            from mlneigs.report.fit_figure import write_fit_figure

            write_fit_figure(fit, figure)
            _say(f"Wrote {figure}")
        if store:
            store.save_traffic(fit.traffic, name, roads, account=fit.account)
            store.traffic(name)  # That makes its local copy now, and not in an emergency.
            starts = " A response on it starts from what is recommended." if fit.learnt.margin_text else ""
            _say(f'{verb} traffic "{name}" for network "{roads.name}". No track is stored.{starts}')
        elif not out:
            _say("The times were not kept. Give --out FILE.csv to write them, or --name NAME to store them.")


def _say(text: str) -> None:
    with paused():
        show(text)


def _check_files(tracks: list[Path], out: Path | None, figure: Path | None) -> None:
    from mlneigs.report.figure_file import FIGURE_SUFFIXES

    if not tracks:
        raise InputError("No tracks are given. Name a file of track,time,lat,lon, a GPX file, or a folder of such.")
    if missing := next((track for track in tracks if not track.exists()), None):
        raise unreadable(missing, FileNotFoundError())
    for flag, path, suffixes in (("--out", out, (".csv",)), ("--figure", figure, FIGURE_SUFFIXES)):
        if path and path.suffix.lower() not in suffixes:
            fields.refuse(str(path), flag, f"End its name in {' or '.join(suffixes)}.")
        if path and path.exists() and any(map(path.samefile, tracks)):
            fields.refuse(str(path), flag, "That would overwrite the tracks. Choose another name.")
        if path:
            check_writable(path)
    if figure:
        require_extra("plot", "A figure")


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


def _network_for(store: "Store", name: str, given: "str | Network | None") -> "tuple[Network, str]":
    """Return the network of a profile that is to be stored, and the word for storing it."""
    before = store.profiles().set_index("name")["network"].get(name)
    roads = store.network(given or before or _only_network(store)) if isinstance(given, str | None) else given
    if before not in (None, roads.name):
        raise InputError(f'Traffic "{name}" is for network "{before}". Choose another --name, or delete it first.')
    return roads, "Updated" if before else "Stored"


def _only_network(store: "Store") -> str:
    stored = store.networks()
    names = stored["name"][stored["replaced"].isna()].tolist()
    if len(names) != 1:
        known = f"These are stored: {', '.join(names)}." if names else "Store one first, with `mlneigs load`."
        raise InputError(f"Give the network that the traffic is for, with --network NAME. {known}")
    return str(names[0])
