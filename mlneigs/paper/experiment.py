"""The cases of the paper's experiment, drawn on any network."""

from typing import NamedTuple

import numpy as np

from mlneigs.generate import random_scenario
from mlneigs.network import Network
from mlneigs.scenario import Scenario, Waits


class Case(NamedTuple):
    name: str
    network: Network
    scenario: Scenario


def paper_cases(
    network: Network, *, count: int = 25, seed: int = 0, tick: float = 1.0, waits: Waits = "roads"
) -> list[Case]:
    """The paper's design: four units and the same two exits, with starts, speeds and horizon varied."""
    rng = np.random.default_rng([seed, 0])
    exits = random_scenario(network, units=4, exits=2, seed=seed, tick=tick, guardable=False).exits
    assert isinstance(exits, tuple)
    cases = []
    for number in range(1, count + 1):
        unit_speed, attacker_speed = rng.uniform(1.0, 2.5, size=2).round(1).tolist()
        scenario = random_scenario(
            network,
            units=4,
            exits=list(map(str, exits)),
            seed=int(rng.integers(2**31)),
            tick=tick,
            waits=waits,
            unit_speed=unit_speed,
            attacker_speed=attacker_speed,
            guardable=False,
        )
        cases.append(Case(f"paper-{number}", network, scenario))
    return cases


def scarce_cases(
    network: Network, *, count: int = 25, seed: int = 0, tick: float = 1.0, waits: Waits = "roads"
) -> list[Case]:
    """Two or three units against four to eight exits, with no route out of their reach: here the lottery matters."""
    rng = np.random.default_rng([seed, 1])
    cases = []
    for number in range(1, count + 1):
        units, exits, own_seed = rng.integers((2, 4, 0), (3, 8, 2**31), endpoint=True).tolist()
        scenario = random_scenario(network, units=units, exits=exits, seed=own_seed, tick=tick, waits=waits)
        cases.append(Case(f"scarce-{number}", network, scenario))
    return cases
