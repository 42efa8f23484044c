"""One entry point for every format."""

from pathlib import Path
from typing import Any

import pandas as pd

from mlneigs.network import Network, Source
from mlneigs.observer import SILENT, Observer
from mlneigs_loaders import osm
from mlneigs_loaders.account import Account
from mlneigs_loaders.draft import Draft
from mlneigs_loaders.files import Job, opened
from mlneigs_loaders.options import Options


def read_network(source: Any, *, observer: Observer = SILENT, **options: Any) -> Network:
    """Read a network from a plain CSV file or from OpenStreetMap data."""
    job = Job(str(source), Options.checked(options), Account())
    with opened(source) as file:
        if file.plain_name.endswith(".csv"):
            draft = Draft(pd.read_csv(file.path, dtype={"from": str, "to": str}, na_filter=False))
        else:
            draft = (osm.read_pbf if file.plain_name.endswith(".pbf") else osm.read_xml)(file, job)
    path = Path(source)
    return draft.finished(job, Source(path.name.split(".")[0], str(path.resolve()), job.options.as_json()))
