"""From what an operator says to the event that is logged: checked, set on the roads, and told in words."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from mlneigs.base import fields
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.wording import clock, distance
from mlneigs.incidents.fleet import STATUSES, Car
from mlneigs.incidents.incident import Event, Incident, iso, merged
from mlneigs.incidents.log import Log
from mlneigs.incidents.positions import checked_call_sign, placed, zone_at
from mlneigs.incidents.scenarios import OPTIONS, Setting
from mlneigs.network import Network
from mlneigs.network.landmarks import Landmarks
from mlneigs.responding.responses import checked_time
from mlneigs.responding.sighting import Sighting, locate, warnings_if_too_far
from mlneigs.scenario import Unit, checked_place
from mlneigs.scenario.document import ORDER_KEYS, place_from

FACTS = ("crime", "ago", "scenario", "clock", *OPTIONS)
KEYS = {
    "issue": ("proposal", "seed"),
    "sighting": ("seen", "ago", "heading"),
    "car": ("call_sign", "status", "place"),
    "amend": (*FACTS, "take", "withdraw"),
    "note": ("text",),
    "close": ("text",),
}
"""Those that each type of event takes."""
_PREFERENCES = {*ORDER_KEYS, "posts", "pins", "give_up", "nearest", "max_fix_age"}
"""These keys of a scenario choose among plans. A change to any other may undo what a plan guarantees."""
_SETTING_WORDS = {"attacker": "Offender", "changes": "Changed roads", "not_at": "forbidden junctions"}
_LONGEST_TEXT = 10_000


def amendment(incident: Incident, keys: Mapping[str, Any], now: float) -> dict[str, Any]:
    """Return the facts that change. A stopped clock stays where it is, and `ago` counts back from there."""
    event = {key: keys[key] for key in ("crime", "scenario", "withdraw") if key in keys}
    event["options"] = {key: keys[key] for key in OPTIONS if key in keys}
    fields.table(event.get("scenario", {}), "scenario")
    present = incident.clock(now)
    if "clock" in keys:
        is_stopped = fields.choice(keys["clock"], "clock", ("running", "stopped")) == "stopped"
        present, event["stopped"] = (present, iso(present)) if is_stopped else (now, None)
    if "ago" in keys:
        event["crime_time"] = iso(present - checked_time(keys["ago"], "the time since the crime"))
    if "take" in keys:
        event["take"] = [checked_call_sign(name) for name in fields.items(keys["take"], "take")]
    if "withdraw" in keys and keys["withdraw"] not in [seen["seq"] for seen in incident.sightings]:
        fields.refuse(keys["withdraw"], "withdraw", "Give the number of a sighting in the log.")
    if not keys:
        raise InputError("The amendment changes nothing. Give crime, ago or scenario.")
    if "crime" in keys:
        checked_place(place_from(keys["crime"], "the crime"), "the crime")
    return {**event, "voids": _voids(incident, event)}


def _voids(incident: Incident, event: Mapping[str, Any]) -> bool:
    """Say whether an amendment may undo what the orders guarantee. A later crime only helps, unless traffic changes."""
    if incident.issue is None:
        return False
    old, seen = incident.facts, [each["seq"] for each in incident.sightings if each["seq"] < incident.issue["seq"]]
    new = merged(old["scenario"], event.get("scenario", {}))
    if any(new.get(key) != old["scenario"].get(key) for key in event.get("scenario", {}).keys() - _PREFERENCES):
        return True
    if seen:
        return bool(event.get("withdraw") == seen[-1])
    moment = event.get("crime_time", old["crime_time"])
    is_worse = moment < old["crime_time"] or (moment != old["crime_time"] and "traffic" in new)
    return bool(is_worse or event.get("crime", old["crime"]) != old["crime"])


def amendment_told(event: Mapping[str, Any], after: Incident, setting: Setting) -> dict[str, Any]:
    """Return what the roads add to an amendment, or to the opening."""
    first = after.sightings[0]["seen_at"] if after.sightings else None
    if first and first < after.facts["crime_time"]:
        raise InputError("That puts the crime after a sighting. Check the time, or withdraw the sighting first.")
    start = str(setting.scenario.attacker.start)
    place, words = Landmarks.of(setting.network).place(start), []
    words += [f"The crime is at {place}."] if "crime" in event else []
    words += [f"It was at {time_of_day(after.crime_time, setting.network)}."] if "crime_time" in event else []
    words += [f"The clock {'is stopped' if event['stopped'] else 'runs'}."] if "stopped" in event else []
    words += [f"May take from other incidents: {', '.join(event['take']) or 'no car'}."] if "take" in event else []
    words += [f"The sighting of event {event['withdraw']} is withdrawn."] if "withdraw" in event else []
    words += (f"{_setting_told(*item)}." for item in (*event.get("scenario", {}).items(), *event["options"].items()))
    return {"place": place, "start": start, "words": " ".join(words)}


def _setting_told(key: str, value: Any) -> str:
    """The event itself has the whole value."""
    match key, value:
        case _, None:
            told = "as usual"
        case "exits", {"radius_m": radius}:
            told = "the best ring" if radius == "auto" else f"a ring of {distance(fields.distance(radius, key))}"
        case _, list() | tuple():
            told = str(len(value))
        case _, Mapping():
            told = ", ".join(_setting_told(*item).replace(":", "", 1) for item in value.items()) or "none"
        case _:
            told = str(value)
    return f"{_SETTING_WORDS.get(key, key.replace('_', ' ').capitalize())}: {told}"


def sighting(incident: Incident, keys: Mapping[str, Any], setting: Setting, now: float) -> dict[str, Any]:
    network = setting.network
    at = incident.clock(now) - checked_time(keys.get("ago", 0), "the time since the sighting")
    if at < incident.last_known - 1e-6:
        earlier = "the last sighting" if incident.sightings and at >= incident.crime_time else "the crime"
        known = incident.last_known if at >= incident.crime_time else incident.crime_time
        raise InputError(
            f"The sighting at {time_of_day(at, network)} is before {earlier}, at {time_of_day(known, network)}. "
            f"It can be at most {clock((incident.clock(now) - incident.last_known) // 1)} ago."
        )
    seen = locate(network, setting.scenario, Sighting(place_from(keys.get("seen"), "seen"), 0, keys.get("heading")))
    far = warnings_if_too_far(network, setting.from_sighting(incident), seen, math.ceil(at - incident.last_known))
    told = {"seen_at": iso(max(at, incident.last_known)), "place": seen.words, "warnings": [*far, *seen.warnings]}
    return {**keys, **told, "words": f"Seen at {seen.words}, at {time_of_day(at, network)}."}


def new_place(network: Network, keys: Mapping[str, Any], now: float) -> Car:
    name = checked_call_sign(keys.get("call_sign"))
    return placed(network, Unit(checked_place(place_from(keys["place"], name), name), name=name), now)._replace(
        speed=None
    )


def changed_car(
    fleet: Mapping[str, Car], keys: Mapping[str, Any], there: Car | None, incident: str | None, now: float
) -> Car:
    """Return a car with its new status or place. Only its own incident changes the status of one that has an order."""
    name, status = checked_call_sign(keys.get("call_sign")), keys.get("status")
    if (car := fleet.get(name, there)) is None:
        hint = did_you_mean(name, fleet) or " To add it, give its place too."
        raise InputError(f'The fleet has no car "{name}".{hint}')
    if status is not None or there is None:
        fields.choice(status, "status", STATUSES if incident else (STATUSES[0], STATUSES[-1]))
        if car.incident not in (None, incident):
            raise InputError(f"{name} is assigned to incident {car.incident}. Change its status there.")
        car = car.with_status(str(status), incident, now)
    return car.moved_to(there) if there else car


def car_told(incident: Incident, before: Car | None, after: Car, why: str = "") -> dict[str, Any]:
    """A post that he cannot reach without meeting another is lifted at no cost to the guarantee."""
    orders, name = incident.orders(), after.call_sign
    order = next((order for order in orders.orders if order.unit == name), None) if orders else None
    lifts = order is not None and after.incident != incident.id
    voids = lifts and order is not None and order.offender_s is not None
    moved = f", at {after.place}" * (before is None or (before.place != after.place and not lifts))
    words = f"{name} {why or f'is {after.status}'}{moved}{', and leaves its order' * lifts}."
    return {"call_sign": name, "status": after.status, "lifts": lifts, "voids": voids, "words": words}


def text(keys: Mapping[str, Any], *, is_needed: bool) -> str:
    words = fields.text(keys.get("text", None if is_needed else ""), "text").strip()
    if len(words) > _LONGEST_TEXT or (is_needed and not words):
        fields.refuse(words, "text", f"Give 1 to {_LONGEST_TEXT:,} characters.")
    return words


def signed(event: Event, by: str, now: float) -> Event:
    return {"at": iso(now), "by": by, **event}


def log_loss(log: Log, before: Car, after: Car, why: str, by: str, now: float) -> None:
    """Tell a car's incident that it has lost it, in a transaction."""
    incident = log.incident(str(before.incident))
    log.append(incident, signed({"type": "car", **car_told(incident, before, after, why)}, by, now))


def time_of_day(seconds: float, network: Network) -> str:
    return f"{datetime.fromtimestamp(seconds, zone_at(network)):%H:%M:%S}"
