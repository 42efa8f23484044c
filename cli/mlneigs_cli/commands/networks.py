"""`mlneigs networks`: list, show and delete the stored networks."""

from typing import Annotated

import typer

from mlneigs.base.wording import counted
from mlneigs_cli.stored import FormatOption, RowFormat, list_command, minute, open_store, show_listing
from mlneigs_cli.terminal import confirmed, show

app = typer.Typer()
networks = typer.Typer(help="List, show and delete the stored networks.")
app.add_typer(networks, name="networks")

NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The name of a stored network.")]


@list_command(networks)
def list_networks(form: FormatOption = RowFormat.TABLE) -> None:
    """List the networks. One that was replaced but still has runs is named NAME@KEY."""
    with open_store() as store:
        frame = store.networks()
    hint = "No network is stored. `mlneigs load FILE` or `mlneigs load --city NAME` stores one."
    show_listing(frame, form, brief=("name", "junctions", "roads", "runs", "loaded"), if_empty=hint)


@networks.command("show")
def show_network(name: NameArgument) -> None:
    """Describe a network as it is now, and check the values that were edited in Cypher."""
    from mlneigs.network.zones import zone_of
    from mlneigs.store.networks import find

    with open_store() as store:
        network, loaded = store.network(name), find(store.database, name)
        stored = store.networks().fillna("").set_index("name").loc[name]
    roads, junctions = network.roads, network.junctions.dropna(subset=["lat", "lon"])
    is_as_loaded = (loaded["street_fingerprint"] or loaded["fingerprint"]) in (
        network.street_fingerprint,
        network.fingerprint,
    )
    edited = "" if is_as_loaded else ", edited since it was loaded"
    one_sided, forbidden = (roads["open_to"].isin(sides).sum() for sides in (["police", "attacker"], ["nobody"]))
    signs = f"{counted(forbidden, 'road')} open to nobody, {counted(len(network.banned_turns), 'banned turn')}"
    facts = {
        "Network": name,
        "Loaded": minute(stored["loaded"]) + (f" from {stored['file']}" if stored["file"] else ""),
        "Replaced": stored["replaced"] and minute(stored["replaced"]),
        "Junctions": f"{len(network.junctions):,}",
        "Roads": f"{len(roads):,} ({roads['closed'].sum():,} closed, {one_sided:,} one-sided)",
        "Signs": "not stored. Load it again with --replace." if network.source.lacks_signs else signs,
        "Time zone": getattr(zone_of(network), "key", "this machine's"),
        "Area": len(junctions)
        and ", ".join(f"{axis} {junctions[axis].min():.4f} to {junctions[axis].max():.4f}" for axis in ("lat", "lon")),
        "Fingerprint": network.fingerprint + edited,
        "Runs": str(stored["runs"]),
        "Warning": " ".join(network.source.warnings),
    }
    show("\n".join(f"{label + ':':<13}{fact}" for label, fact in facts.items() if fact))


@networks.command("delete")
def delete_network(
    name: NameArgument,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Delete its runs too, without asking.")] = False,
) -> None:
    """Delete a network. If it has runs they go with it, so you are asked first."""
    if not yes:
        with open_store() as store:
            runs = int(store.networks().set_index("name")["runs"].get(name, 0))
        yes = runs > 0 and confirmed(f"Delete this network and its {counted(runs, 'run')}?")
    with open_store() as store:
        store.delete_network(name, with_runs=yes)
    show(f'Deleted network "{name}".')
