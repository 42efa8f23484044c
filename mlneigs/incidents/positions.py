"""Where cars are: by a place that an operator gives, by a table, or by a tracker in the OsmAnd protocol."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from datetime import tzinfo
from functools import lru_cache
from typing import Any

from mlneigs.base import fields
from mlneigs.base.codes import ANY_OTHER
from mlneigs.base.errors import InputError
from mlneigs.base.wording import one_line
from mlneigs.incidents.fleet import Car
from mlneigs.live import limits
from mlneigs.network import Network
from mlneigs.network.zones import zone_of
from mlneigs.scenario import Attacker, Coordinates, Scenario, Unit, checked_place
from mlneigs.scenario.cars import CAR_HEADINGS, Cars, cars_text, fault_of_fix, parse_cars
from mlneigs.scenario.fixes import instant_in
from mlneigs.scenario.json_cars import as_table
from mlneigs.scenario.on_road import start_position
from mlneigs.scenario.place_file import place_sheet, says_where
from mlneigs.scenario.places import find_start
from mlneigs.scenario.statuses import STATUS_HEADINGS, checked_codes

zone_at: Callable[[Network], tzinfo] = lru_cache(limits.NETWORKS_IN_MEMORY)(zone_of)

_STREET = Scenario(attacker=Attacker("0"), units=(Unit("0"),), exits="boundary", rules="street")
_LONGEST_CALL_SIGN = 100
_CLOCKS_DIFFER_S = 60
_WALKING_PACE = 2
"""In knots or metres a second. The course of a slower car is noise."""
_NO_SPEED = 1e-9
"""Stands for the speed of a car whose table gives none."""


def checked_call_sign(value: object) -> str:
    name = one_line(fields.text(str(value) if type(value) is int else value, "the call sign"))
    if not 0 < len(name) <= _LONGEST_CALL_SIGN:
        fields.refuse(value, "the call sign", f"Give 1 to {_LONGEST_CALL_SIGN} characters.")
    return name


def placed(network: Network, unit: Unit, now: float) -> Car:
    place = find_start(network, _STREET, unit, unit.name).junction
    lat, lon = start_position(network, place)
    speed = None if unit.speed == _NO_SPEED else unit.speed
    return Car(unit.name, "available", place, lat, lon, unit.heading, now, speed=speed, delay=unit.delay)


def table_cars(
    network: Network, table: bytes | str, name: str, codes: object, sent: Collection[str], now: float
) -> tuple[list[Car], list[str]]:
    """Return the cars of a table, and its warnings. Those that it does not clearly call free are unavailable."""
    warnings: list[str] = []
    text = cars_text(table, name, warnings.append) if isinstance(table, bytes) else table.lstrip("\ufeff")
    listed = _whatever_their_status(text, name, codes)
    try:
        free = parse_cars(text, name, speed=_NO_SPEED, sent=sent, codes=codes)
    except InputError as error:
        if not listed.units:
            raise
        free = Cars((), (str(error),))
    cars, warnings = {}, [*warnings, *free.warnings]
    for status, (units, _, fixes) in (("available", free), ("unavailable", listed)):
        for unit in (unit for unit in units if unit.name not in cars):
            try:
                car = placed(network, unit, now)._replace(status=status)
            except InputError as error:
                warnings.append(f"Left out: {error}")
                continue
            if fixes and (seen := instant_in(fixes.times[unit.name], zone_at(network), now)):
                if seen > now + _CLOCKS_DIFFER_S:
                    warnings.append(f"Left out: the fix of {unit.name}, {fixes.times[unit.name]}, is in the future.")
                    continue
                car = car._replace(seen=min(seen, now), is_fix=True)
            cars[unit.name] = car
    if not cars:
        raise InputError(f"{name}: no car is on the map. {warnings[-1]}")
    return list(cars.values()), list(dict.fromkeys(warnings))


def _whatever_their_status(text: str, name: str, codes: object) -> Cars:
    with suppress(InputError):
        if sheet := place_sheet(as_table(text, name), CAR_HEADINGS, says_where):
            headings = [sheet.headings[at] for key, at in sheet.columns.items() if key in STATUS_HEADINGS]
            ignored = {heading: {ANY_OTHER: "ignore"} for heading in (*headings, *checked_codes(codes))}
            return parse_cars(text, name, speed=_NO_SPEED, codes=ignored)
    return Cars(())


def osmand_car(report: Mapping[str, Any], zone: tzinfo, now: float) -> tuple[Car, str]:
    """Read the parameters of a query or a form, or the JSON of Traccar Client. Say why not to use it, if so."""
    values = dict(report)
    if isinstance(location := report.get("location"), Mapping):
        coords = fields.table(location.get("coords"), "location.coords")
        values |= {**coords, "timestamp": location.get("timestamp"), "lat": coords.get("latitude")}
        values |= {"lon": coords.get("longitude")}
    elif isinstance(location, str):
        values["lat"], _, values["lon"] = location.partition(",")
    values = {key: str(value) for key, value in values.items() if value not in (None, "")}
    if (name := next((values[key] for key in ("id", "deviceid", "device_id") if key in values), None)) is None:
        raise InputError("id is missing. Set the tracker's device identifier to the car's call sign.")
    car = Car(checked_call_sign(name), is_fix=True)
    if "lat" not in values and "lon" not in values:
        return car, "It has no position."
    lat, lon = (_number(values, key) for key in ("lat", "lon"))
    checked_place(Coordinates(lat, lon), car.call_sign)
    if (seen := instant_in(values["timestamp"], zone, now) if "timestamp" in values else now) is None:
        fields.refuse(values["timestamp"], "timestamp", "Give seconds or milliseconds since 1970, or ISO 8601.")
    if fault := fault_of_fix(values if lat or lon else {"valid": "0"}):
        return car, f"It is left out for {fault}."
    if seen > now + _CLOCKS_DIFFER_S:
        return car, "Its time is in the future. Check the tracker's clock."
    course = next((_number(values, key) for key in ("bearing", "heading") if key in values), -1)
    is_driving = 0 <= course <= 360 and ("speed" not in values or _number(values, "speed") >= _WALKING_PACE)
    heading = course % 360 if is_driving else None
    return car._replace(place=f"{lat:.7f},{lon:.7f}", lat=lat, lon=lon, heading=heading, seen=min(seen, now)), ""


def _number(values: Mapping[str, str], key: str) -> float:
    if not math.isfinite(number := fields.to_number(values.get(key, ""), ".")):
        fields.refuse(values.get(key), key, "Give a number.")
    return number
