"""The paper's two worked examples, each oracle called alone. `3_4` is junction 4 at tick 3, as in the paper."""

from pathlib import Path

from mlneigs import Plan, Route, Scenario
from mlneigs.paper.approx_do import approx_do
from mlneigs.paper.exact_ao import exact_ao
from mlneigs.solving import prepare
from mlneigs.strategies import Stay, Stop
from mlneigs_loaders import read_network

LOTTERY = (
    Plan(((Stay("2", 0, 5),), (Stay("3", 0, 2), Stay("1", 5, 5))), 1 / 3),
    Plan(((Stay("2", 0, 0), Stay("4", 2, 3), Stay("2", 5, 5)), (Stay("3", 0, 2), Stay("2", 3, 5))), 2 / 3),
)
ROUTES = (
    Route((Stop("1", 0), Stop("3", 2), Stop("5", 4)), 1 / 3),
    Route((Stop("1", 0), Stop("2", 2), Stop("4", 4), Stop("5", 5)), 1 / 3),
    Route((Stop("1", 0), Stop("2", 2), Stop("5", 6)), 1 / 3),
)


def game_of(name):
    scenario = Scenario.from_toml(Path(__file__).with_name(f"{name}.toml"))
    return prepare(read_network(scenario.network_file), scenario)


def written(stops):
    return ", ".join(f"{tick}_{junction}" for junction, tick in stops)


def main():
    route, utility = exact_ao(game_of("four-node"), LOTTERY)
    print(f"ExactAO on four nodes: {written(route.stops)} (utility {utility:g})")
    for plan in approx_do(game_of("six-node"), ROUTES):
        states = [(junction, tick) for junction, t_in, t_out in plan.units[0] for tick in range(t_in, t_out + 1)]
        print(f"ApproxDO on six nodes: {written(states)}")


if __name__ == "__main__":
    main()
