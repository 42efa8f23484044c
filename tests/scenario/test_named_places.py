from dataclasses import replace

import pytest

from mlneigs import InputError
from mlneigs.network.model import place_table
from mlneigs.network.streets import on_street
from mlneigs.scenario.places import find_junction
from mlneigs_loaders import read_network
from mlneigs_loaders.demo import DEMO_FILE
from tests.town import town

NAMES = {
    "Avenue A": "North High Street",
    "Avenue B": "Rua de São João",
    "Avenue C": "Avenida do Doutor Luís de Camões",
    "Avenue D": "Königstraße",
    "Avenue E": "South High Street",
    "Street 0": "West Fifth Avenue",
    "Street 1": "Rua Gago Coutinho e Sacadura Cabral",
    "Street 2": "Saint Mary's Road",
    "Street 3": "Mannerheimintie",
    "Street 4": "West Lane Avenue",
}
PLACES = [
    ("crossing", "Rua Formosa", "Mannerheimintie", 60.003, 25.0023),
    ("alias", "A1", "Königstraße", 60, 25.006),
    ("address", "Mannerheimintie", "1", 60.0031, 25.0001),
    ("address", "Mannerheimintie", "9 B", 60.0031, 25.0039),
    ("address", "Mannerheimintie", "12-16", 60.0024, 25.008),
    ("place", "Marks & Spencer", "clothes", 60.001, 25.0061),
    ("place", "Nordea", "bank", 60.0001, 25.0),
    ("place", "Nordea", "bank", 60.0039, 25.008),
    ("place", "Central", "train station", 60.002, 25.0041),
    ("place", "Central", "bus stop", 60.004, 25.0),
    ("place", "Mannerheimintie", "tram stop", 60.003, 25.0),
    ("place", "Lighthouse", "lighthouse", 61, 25.0),
]


def renamed(network):
    return replace(network, roads=network.roads.replace({"name": NAMES}), places=place_table(PLACES))


CITY = renamed(town())


def found(place, network=CITY, role="crime"):
    return find_junction(network, place, role=role, what="it")


@pytest.mark.parametrize(
    ("typed", "junction"),
    [
        *((f"North High Street{joint}West Fifth Avenue", "a0") for joint in (" and ", "/", " x ", " X ", " @ ", ", ")),
        ("N High St & W 5th Ave", "a0"),
        ("corner of S. High St. and fifth", "e0"),
        ("High St N at Lane, Columbus, OH 43215", "a4"),
        ("r. s. joao / st marys rd", "b2"),
        ("av. dr. luis camoes e rua gago coutinho e sacadura cabral", "c1"),
        ("Camoes com a Sacadura Cabral", "c1"),
        ("Koenigstr. & Mannerheimint.", "d3"),
        ("Konig Strasse & Lane Ave", "d4"),
        ("A1 & 5th", "d0"),
        ("Mannerheimintie 1", "a3"),
        ("9b Mannerheimintie", "c3"),
        ("Mannerheimintie, nº 9", "c3"),
        ("Mannerheimintie 14, 00100 Helsinki", "e3"),
        ("Marks & Spencer", "d1"),
        ("central", "c2"),
        ("Central station", "c2"),
        ("Nordea bank, Lane Ave", "e4"),
        ("the bank on N High St", "a0"),
    ],
)
def test_a_place_is_found_as_people_type_it(typed, junction):
    assert found(typed).junction == junction


@pytest.mark.parametrize(
    ("typed", "note"),
    [
        ("n high & 5th", ", read as North High Street & West Fifth Avenue: junction a0."),
        (
            "Rua Formosa & Mannerheimintie",
            ", where one of the streets is not for cars: the nearest drivable spot is junction b3, 17 m away.",
        ),
        ("Mannerheimintie 5", "estimated between 1 and 9: the nearest drivable spot is junction b3, 11 m away."),
        (
            "Central, Porto",
            'read as Central (train station), leaving "Porto" aside: the nearest drivable spot is junction c2',
        ),
    ],
)
def test_the_note_says_how_a_place_was_read(typed, note):
    assert note in found(typed).note


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (
            "High & 5th",
            r"meet in 2 places.*\n  North High Street & West Fifth.*60.00000,25.00000.*\n  South High.*\"e0\"",
        ),
        ("Nordea", r"fits 2 places.*\n  Nordea \(bank\), near .*: 60.00010,25.00000\n  Nordea"),
        ("Mannerheimintie", r'whole street.*house number.*as in "Mannerheimintie & North High.*\n.*tram stop'),
        ("Mannerheimintie, 99", 'not on the map. The nearest that are: "Mannerheimintie 12-16"'),
        ("12 N High St", "that street has no house numbers"),
        ("N High Ave & 5th", 'no street "N High Ave". Did you mean "North High Street"'),
        ("Mannerheimitie 1", 'no street "Mannerheimitie". Did you mean "Mannerheimintie"'),
        ("N High St & Königstr", "share no junction. They come closest, 334 m apart"),
        ("Nordae", 'Did you mean "Nordea"'),
        ("Spencer", 'Did you mean "Marks & Spencer"'),
        ("Street & Avenue", 'no street "Street"'),
        ("Lighthouse", "far from the roads"),
        ("&", "not in network"),
        ("x" * 5000, "not in network"),
    ],
    ids=lambda value: value[:30],
)
def test_a_doubtful_place_is_never_guessed(typed, message):
    with pytest.raises(InputError, match=message):
        found(typed)


def test_streets_that_almost_meet_give_the_closest_junction():
    network = renamed(town(extra=[("near", "far", 60.002, 25.0085), ("far", "away", 60.002, 25.02)]))
    network.junctions.loc["far", "lon"] = 25.015
    network = replace(network, roads=network.roads.replace({"name": {"": "Harbour Road"}}))
    note = found("S High & Harbour", network).note
    assert note.endswith("which share no junction but come within 28 m: junction e2.")


def test_a_crossing_that_only_the_police_can_drive_to_is_no_place_for_the_crime_but_for_a_unit():
    at_it = (CITY.roads["from"] == "c2") | (CITY.roads["to"] == "c2")
    network = replace(CITY, roads=CITY.roads.assign(open_to=CITY.roads["open_to"].mask(at_it, "police")))
    assert found("Camões & Mary's", network, "unit").junction == "c2"
    assert "the nearest drivable spot is" in found("Camões & Mary's", network).note


def test_a_what_if_may_abbreviate_a_street_but_not_leave_words_out():
    assert set(CITY.roads["name"][on_street(CITY, "n high st")]) == {"North High Street"}
    with pytest.raises(InputError, match="no street"):
        on_street(CITY, "High Street")


def test_the_demo_city_knows_its_addresses_shops_and_swedish_names():
    city = read_network(DEMO_FILE)
    assert found("Brunnsgatan / Centralgatan", city).junction == found("Kaivokatu & Keskuskatu", city).junction
    assert "Stockmann (department store)" in found("stockmann", city).note
    assert "nearest drivable spot" in found("Annankatu 14", city).note
