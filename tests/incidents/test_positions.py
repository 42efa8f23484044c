"""Positions in the OsmAnd protocol, in the two forms that Traccar documents, and where they leave a car."""

from datetime import UTC, datetime

import pytest

from mlneigs import InputError
from mlneigs.incidents.fleet import Car, Destination
from mlneigs.incidents.positions import osmand_car

NOW = datetime(2026, 12, 21, 17, 30, tzinfo=UTC).timestamp()
QUERY = {"id": "Alfa 1", "lat": "60.002", "lon": "25.004"}
SENT = Car("Alfa", "en route", "a0", 60, 25, incident="one", order=Destination("a2", 60.002, 25, NOW, NOW + 20))


def as_json(**coords):
    coords = {
        "latitude": 60.002,
        "longitude": 25.004,
        "accuracy": 5,
        "speed": 12,
        "heading": 90,
        "altitude": 0,
    } | coords
    location = {"timestamp": "2026-12-21T17:29:50.000Z", "coords": coords, "is_moving": True, "battery": {"level": 1}}
    return {"location": location, "device_id": "Alfa 1"}


@pytest.mark.parametrize(
    ("report", "age", "heading"),
    [
        (QUERY, 0, None),
        (QUERY | {"timestamp": f"{NOW - 10:.0f}", "bearing": "90", "speed": "20", "hdop": "1", "batt": "80"}, 10, 90),
        (QUERY | {"timestamp": f"{NOW - 10:.0f}000", "heading": "90", "speed": "0"}, 10, None),
        (QUERY | {"timestamp": "2026-12-21T19:29:50+02:00", "valid": "true"}, 10, None),
        ({"deviceid": "Alfa 1", "location": "60.002,25.004", "timestamp": "2026-12-21 17:29:50"}, 10, None),
        (as_json(), 10, 90),
        (as_json(heading=-1, speed=-1), 10, None),
    ],
)
def test_each_documented_form_is_read(report, age, heading):
    car, fault = osmand_car(report, UTC, NOW)
    assert (fault, car.call_sign, car.lat, car.lon, NOW - car.seen, car.heading) == (
        "",
        "Alfa 1",
        60.002,
        25.004,
        age,
        heading,
    )


@pytest.mark.parametrize(
    ("report", "words"),
    [
        (QUERY | {"valid": "0"}, "valid fix"),
        (QUERY | {"lat": "0", "lon": "0"}, "valid fix"),
        (as_json(accuracy=900), "250 m off"),
        (QUERY | {"timestamp": f"{NOW + 3600:.0f}"}, "future"),
        ({"id": "Alfa 1", "batt": "80"}, "no position"),
    ],
)
def test_a_doubtful_position_is_not_used(report, words):
    assert words in osmand_car(report, UTC, NOW)[1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"id": ""}, "id is missing"),
        ({"lat": "nan"}, "lat is"),
        ({"lat": "91"}, "up to 90"),
        ({"timestamp": "x"}, "1970"),
    ],
)
def test_a_malformed_position_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        osmand_car(QUERY | keys, UTC, NOW)


def test_a_car_is_on_post_from_its_first_fix_there_until_it_drives_off():
    def at(car, lat, seconds):
        return car.moved_to(Car("Alfa", place=f"{lat},25", lat=lat, lon=25, seen=NOW + seconds, is_fix=True))

    arrived = at(at(SENT, 60.0019, 18), 60.0025, 30).with_status("on post", "one", NOW + 40)
    assert (at(SENT, 60.001, 10).arrived, arrived.arrived, at(arrived, 60, 20)) == (None, NOW + 18, arrived)
    assert (at(arrived, 60, 50).arrived, at(arrived, 60, 50).status) == (None, "en route")


@pytest.mark.parametrize(("seconds", "place", "wait"), [(5, "a0", 5), (15, "a2", 5), (60, "a2", 0)])
def test_a_car_that_is_released_unheard_of_gets_the_time_to_the_nearer_end_of_its_drive(seconds, place, wait):
    car = SENT.released(NOW + seconds)
    assert (car.place, car.not_before - NOW - seconds, car.incident) == (place, wait, None)
