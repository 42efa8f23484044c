"""What every reader produces, and the last steps from there to a network."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mlneigs.errors import InputError
from mlneigs.limits import MAX_ROADS
from mlneigs.network import Network, Source
from mlneigs_loaders.job import Job
from mlneigs_loaders.options import Box


@dataclass(frozen=True)
class Draft:
    """Roads and junctions with the columns of a `Network`. Roads may also have `assumed`: timed at a default speed."""

    roads: pd.DataFrame
    junctions: pd.DataFrame = field(default_factory=pd.DataFrame)
    locate: Callable[[int], str] | None = None
    """Words the place of a road in its file, given its label in the index of `roads`."""
    credit: str = ""

    def finished(self, job: Job, source: Source) -> Network:
        """Cut to the user's box, leave out junctions that no road touches, and check the rest."""
        if self.roads.empty:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in job.account.dropped.items() if count)
            dropped = f" (dropped {reasons})" if reasons else ""
            raise job.error(f"there is no drivable road in it{dropped}. Check that it is the right file.")
        roads, junctions = self._within(job.options.bbox, job) if job.options.bbox else (self.roads, self.junctions)
        job.account.assumed = int(roads["assumed"].sum()) if "assumed" in roads else 0
        if len(junctions):
            junctions = junctions[junctions.index.isin(pd.concat((roads["from"], roads["to"])))]
        source = replace(source, credit=self.credit)
        locate = self.locate or (lambda label: f"{job.name}: road {label + 1}")
        return Network.from_frames(roads, junctions, source=source, locate=lambda row: locate(roads.index[row]))

    def _within(self, box: Box, job: Job) -> tuple[pd.DataFrame, pd.DataFrame]:
        if "lat" not in self.junctions or self.junctions["lat"].isna().all():
            raise job.error("--bbox needs latitudes and longitudes, which it lacks. Give --nodes or --crs.")
        lon, lat = self.junctions["lon"], self.junctions["lat"]
        inside = self.junctions.index[box.holds(lon, lat)]
        ends = self.roads[["from", "to"]]
        keep = ends["from"].isin(inside) & ends["to"].isin(inside)
        if not keep.any():
            raise box.selects_nothing(job.name, Box(lon.min(), lat.min(), lon.max(), lat.max()))
        job.account.dropped["roads outside the box"] += int((~keep).sum())
        cut = self.junctions.index.isin(np.ravel(ends[~keep]))
        return self.roads[keep], self.junctions.assign(boundary=cut | self.junctions.get("boundary", False))


def check_road_count(count: int, name: str) -> None:
    """Refuse a file as soon as it is known to hold too many roads."""
    if count > MAX_ROADS:
        raise InputError(f"{name} has more than the limit of {MAX_ROADS:,} roads. Cut out one city.")
