"""The roads as a scenario has them: with its changes, its traffic, and the ways that only the attacker takes."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.network import Network
from mlneigs.scenario.changes import apply_changes
from mlneigs.scenario.model import Scenario
from mlneigs.traffic import Traffic


def driven_network(network: Network, scenario: Scenario) -> Network:
    """Return the network on which the game is played. It keeps the fingerprint of the one given."""
    with fields.inside(scenario.file):
        changed = changed_network(network, scenario)
    return changed if scenario.attacker.wrong_way is None else _with_wrong_ways(changed, scenario.attacker.wrong_way)


def changed_network(network: Network, scenario: Scenario) -> Network:
    """Make the changes. With traffic, each road gets its `traffic_row` in the profile, and its `traffic_factor`."""
    changed = apply_changes(network, scenario.changes)
    return changed if scenario.profile is None else _with_traffic(changed, network, scenario.profile)


@lru_cache(maxsize=1)
def _with_traffic(changed: Network, network: Network, traffic: Traffic) -> Network:
    factor = changed.roads["traffic_factor"].to_numpy() if changed is not network else np.ones(len(network.roads))
    rows = np.where(np.isnan(factor), len(traffic.roads), traffic.rows_in(network))
    roads = changed.roads.assign(traffic_row=rows, traffic_factor=np.nan_to_num(factor, nan=1.0))
    timed = replace(changed, roads=roads, source=replace(network.source, fingerprint=network.fingerprint))
    vars(timed).update(tails=network.tails, heads=network.heads)
    return timed


@lru_cache(maxsize=1)
def _with_wrong_ways(network: Network, factor: float) -> Network:
    """Add, for the attacker alone, the reverse of each of his roads that has no road back for him."""
    his = np.flatnonzero(network.open_for("attacker"))
    tails, heads, size = (
        network.tails[his].astype(np.int64),
        network.heads[his].astype(np.int64),
        len(network.junctions),
    )
    one_way = network.roads.iloc[his[~np.isin(heads * size + tails, tails * size + heads)]]
    back = one_way.rename(columns={"from": "to", "to": "from"}).assign(
        seconds=(one_way["seconds"] / factor).clip(upper=np.finfo(float).max),
        open_to="attacker",
        shape=one_way["shape"].map(lambda shape: None if shape is None else shape[::-1]),
    )
    if "traffic_factor" in back:
        back["traffic_factor"] /= factor
    roads = pd.concat((network.roads, back), ignore_index=True)
    return replace(network, roads=roads, source=replace(network.source, fingerprint=network.fingerprint))
