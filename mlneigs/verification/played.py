"""Which exits and which traffic a result was solved for, where its scenario leaves that open."""

from dataclasses import replace
from pathlib import PurePath

from mlneigs.base.errors import InputError
from mlneigs.network import Network
from mlneigs.result.model import Result
from mlneigs.scenario import Ring, Scenario
from mlneigs.scenario.places import find_junction
from mlneigs.scenario.profiles import with_profile
from mlneigs.scenario.rings import ring_exits


def in_its_traffic(network: Network, scenario: Scenario, solution: Result) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario under the times that the result records, if the traffic that both name has changed since."""
    solved = solution.scenario
    if (
        not (scenario.traffic and solved.profile)
        or PurePath(scenario.traffic).name != PurePath(solved.profile.name).name
    ):
        return scenario, ()
    scenario = replace(scenario, crime_time=scenario.crime_time or solved.crime_time)
    if scenario.crime_time and not solved.profile.covers(scenario.crime_second):
        return scenario, ()
    try:
        present, fate = with_profile(network, scenario), "has changed since"
    except InputError:
        present, fate = scenario, "cannot be read any more"
    if present.profile and present.profile.fingerprint == solved.profile.fingerprint:
        return present, ()
    note = f'Traffic "{scenario.traffic}" {fate}. The result is checked on the times that it records.'
    return scenario.with_traffic(solved.profile), (note,)


def as_played(network: Network, scenario: Scenario, solution: Result) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario with the exits to check against, and a note if they are not simply its own.

    A ring of "auto" has the result's radius. Release 94387f8 counted pockets among a ring's exits, and its results
    are known by having just those.
    """
    if not isinstance(ring := scenario.exits, Ring):
        return scenario, ()
    if ring.radius_m == "auto":
        if solution.ring_m is None:
            raise InputError('The ring is "auto", and the result records no ring_m. Give the radius in the scenario.')
        note = f"The ring is the result's, of {solution.ring_m:,g} m. Whether another would be better is not checked."
        return replace(scenario, exits=Ring(solution.ring_m)), (note,)
    if scenario.format > 1 or not isinstance(recorded := solution.scenario.exits, tuple):
        return scenario, ()
    crime = find_junction(network, scenario.attacker.start, role="crime", what="the crime").junction
    now, earlier = (set(ring_exits(network, crime, ring.radius_m, pockets=pockets)[0]) for pockets in (False, True))
    if set(recorded) == earlier != now:
        note = "The result's exits include dead ends outside the ring, as in earlier releases. It is checked on those."
        return replace(scenario, exits=recorded), (note,)
    return scenario, ()
