import json

import pytest

from mlneigs import Attacker, InputError, Scenario, Unit
from mlneigs.scenario.cars import parse_cars
from mlneigs.scenario.places import resolve
from tests.town import town

TWO = (Unit("60.17,24.94", 1.5, 90, "007"), Unit("60.18,24.95", 1.25, 0, "Zoë"))
POINTS = [
    {
        "geometry": {"type": "Point", "coordinates": [24.94, 60.17]},
        "properties": {"CallSign": "007", "speed": 1.5, "delay": 90},
    },
    {"geometry": {"type": "Point", "coordinates": [24.95, 60.18, 4]}, "properties": {"CallSign": "Zoë", "delay": None}},
]


@pytest.mark.parametrize(
    "content",
    [
        "call_sign,lat,lon,speed,delay\n007,60.17,24.94,1.5,90\nZoë,60.18,24.95,,\n",
        "Fleet\r\nUnit ID;Latitude;Longitude;Speed;Delay (min)\r\n007;60,17;24,94;150%;1,5\r\nZoë;60,18;24,95;-;N/A",
        'Car\tPlace\tSpeed factor\tDelay\n007\t60.17,24.94\t1.5\t1:30\nZoë\t"60.18,24.95"\n'.encode("utf-16"),
        "name,geometry,speed,delay\n007,POINT (24.94 60.17),1.5,90s\nZoë,POINT (24.95 60.18),,\n".encode("cp1252"),
        json.dumps({"type": "FeatureCollection", "features": POINTS}),
    ],
)
def test_exports_give_the_same_cars(content):
    assert parse_cars(content, speed=1.25).units == TWO


def test_only_cars_known_to_be_free_are_counted_on():
    statuses = ["AVAILABLE", "", "10-8", "Disponível", "Not available", "En Route", "out of service", "Code 9"]
    cars = parse_cars("car,junction,status\n" + "".join(f"{n},a0,{status}\n" for n, status in enumerate(statuses)))
    assert [unit.name for unit in cars.units] == ["0", "1", "2", "3"]
    assert cars.warnings[0] == "3 busy cars left out: 4, 5, 6."
    assert 'unknown status: 7 ("Code 9")' in cars.warnings[1]


def test_a_trackers_speeds_are_not_taken_for_factors():
    cars = parse_cars("car,junction,speed\nA,a0,2\nB,a1,48\n", speed=1.25)
    assert [unit.speed for unit in cars.units] == [1.25, 1.25]
    assert "speeds is not used" in cars.warnings[0]


def test_the_last_row_of_a_car_counts_and_one_without_a_place_is_named():
    cars = parse_cars("car,junction\nA,a0\nB,\nA,a1\n")
    assert cars.units == (Unit("a1", name="A"),)
    assert cars.warnings == ("Listed more than once, so the last row counts: A.", "Left out for want of a place: B.")


def test_a_car_off_the_map_is_skipped_unless_all_are():
    def resolved(table):
        cars = parse_cars(table)
        return resolve(town(), Scenario(attacker=Attacker("c2"), exits=["a0"], units=cars.units, table_warnings=()))[0]

    scenario = resolved("car,place\nA,nowhere\nB,b1\n")
    assert [unit.name for unit in scenario.units] == ["B"]
    assert scenario.table_warnings[0].startswith("Left out: A ")
    with pytest.raises(InputError, match="no car is on the map"):
        resolved("car,place\nA,nowhere\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no line is a header"),
        ("car,colour\nA,red\n", "no line is a header"),
        ("car,junction,status\nA,a0,busy\n", "no car is free"),
        ("car,junction,delay\nA,a0,soon\n", "the delay of A"),
        ('{"geometry": {"type": "LineString", "coordinates": []}}', "Give a Point"),
        ('{"geometry": {"type": "Point", "coordinates": [385000, 6672000]}}', "EPSG:4326"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        parse_cars(content)
