"""A crime with a road to each exit, and a base with a road of its own to each."""

from mlneigs import Attacker, Scenario, Solution, Unit
from mlneigs_loaders import write_network
from tests.tiny_games import network_of


def star(exits, units=1, **rules):
    """`exits` gives, for each, the seconds from the crime and from the base. `units` is a number or a list."""
    roads = [("crime", end, his, "attacker") for end, (his, _) in exits.items()]
    roads += [("base", end, theirs, "police") for end, (_, theirs) in exits.items()]
    units = [Unit("base")] * units if isinstance(units, int) else units
    return network_of(roads), Scenario(attacker=Attacker("crime"), units=units, exits=tuple(exits), **rules)


def solved_by_command(cli, folder, network, scenario, *options):
    """Return what `mlneigs solve` printed, and the solution in its result file."""
    write_network(network, folder / "roads.csv")
    scenario.to_toml(folder / "case.toml")
    result = folder / "result.json"
    done = cli("solve", folder / "case.toml", "--network", folder / "roads.csv", "--no-db", "--out", result, *options)
    assert done.status == 0, done.err
    return done, Solution.from_json(result)


def posts(solution):
    """Return each plan's posts, with None for a unit that has none."""
    return [[stays[-1].junction if stays else None for stays in plan.units] for plan in solution.plans]
