"""What a benchmark runs on: generated grids, a map file, or a folder of games."""

import argparse
import atexit
import shutil
import tempfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from mlneigs import Scenario
from mlneigs.generate import grid_network, random_scenario
from mlneigs_loaders import read_network, write_network


def parser_for(script_doc, *, side=None):
    """Return a parser with the arguments that `Inputs` needs. `side` sizes the script's grid, if it has one."""
    parser = argparse.ArgumentParser(description=script_doc.partition("\n")[0])
    parser.add_argument("data", nargs="?", type=_existing, help="a map file or a folder of games; default: generated")
    if side:
        parser.add_argument("--side", type=int, default=side, help="junctions along each side of a generated grid")
    return parser


def _existing(text):
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"there is no {text}")
    return Path(text).resolve()


class Inputs:
    """A folder's files are taken by name. Without a folder, seeded stand-ins are made on the map file or a grid."""

    def __init__(self, arguments):
        data, self.side = arguments.data, getattr(arguments, "side", None)
        self.folder = data if data and ((data / "games").is_dir() or (data / "networks").is_dir()) else None
        self.map = None if self.folder else data

    @cached_property
    def scratch(self):
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder)
        return folder

    def network_file(self, in_folder=None, *, side=None):
        if self.folder or self.map:
            return self.map or self.folder / in_folder
        side = side or self.side
        if not (file := self.scratch / f"grid-{side}.csv").exists():
            write_network(grid_network(side), file)
        return file

    def scenario(self, name, *, units=4, exits=10, seed=0, side=None):
        """Return a scenario that has a file."""
        if self.folder:
            return Scenario.from_toml(self.folder / "games" / "cities" / f"{name}.toml")
        file = self.network_file(side=side)
        drawn = random_scenario(read_network(file), units=units, exits=exits, seed=seed)
        path = self.scratch / f"{file.name.partition('.')[0]}-g{seed + 1}.toml"
        replace(drawn, network=str(file)).to_toml(path)
        return Scenario.from_toml(path)
