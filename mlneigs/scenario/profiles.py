"""Finding the traffic that a scenario names."""

from dataclasses import replace
from pathlib import Path

from mlneigs.base.errors import InputError
from mlneigs.network import Network
from mlneigs.scenario.model import Scenario
from mlneigs.traffic import Traffic


def with_profile(network: Network, scenario: Scenario) -> Scenario:
    """Return the scenario with its traffic at hand. A file is read here; a stored profile must have been fetched."""
    if scenario.traffic is None:
        return scenario
    profile, second = scenario.profile, scenario.crime_second
    if profile is None or not profile.covers(second):
        profile = _read(network, scenario)
    if profile.varies and scenario.crime_time is None:
        raise InputError(
            f'crime_time is missing, and traffic "{scenario.traffic}" changes with the hour. '
            'Give one, such as 2026-12-21T17:30:00, "Monday 17:30" or "now".'
        )
    profile.rows_in(network)
    return scenario if profile is scenario.profile else scenario.with_traffic(profile)


def traffic_file(scenario: Scenario) -> Path | None:
    """Return the file of a scenario's traffic: where a result says that it was read, or else where it is named."""
    if scenario.profile is None:
        return scenario.traffic_file
    return file if scenario.profile.file and (file := Path(scenario.profile.file)).is_file() else None


def traffic_notes(network: Network, scenario: Scenario) -> tuple[str, ...]:
    """Say which times a scenario that has its profile uses."""
    if (profile := scenario.profile) is None:
        return ()
    covered = int((profile.rows_in(network) < len(profile.roads)).sum())
    note = f'Traffic: "{Path(profile.name).name}" has times for {covered:,} of {len(network.roads):,} roads.'
    if scenario.crime_time and profile.varies:
        when = f"{scenario.crime_time:%A %H:%M}"
        if scenario.is_roadblocks:
            note += f" They are those of {when}, and change as the chase goes on."
        else:
            note += f" Patrols use those in force at the crime, {when}, for the whole chase."
    return note, *profile.notes


def _read(network: Network, scenario: Scenario) -> Traffic:
    from mlneigs.traffic.reading import read_cached

    if (file := traffic_file(scenario)) is None:
        raise InputError(
            f'traffic is "{scenario.traffic}", and there is no such file. Correct the path, or for a stored profile '
            "use scenario.with_traffic(store.traffic(name))."
        )
    return replace(read_cached(file, network), name=str(scenario.traffic))
