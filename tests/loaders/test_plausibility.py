import re

import pytest

from tests.loaders.samples import geojson, street

CHAIN = "from,to,seconds,length_m\n" + "".join(f"{n},{n + 1},10,100\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "fault", "cure"),
    [
        (CHAIN, "0% of its roads have a way back, and only 8% .* --two-way", {"two_way": True}),
        (CHAIN, "--one-way if the directions are right", {"one_way": True}),
        ("from,to,seconds,length_m\n1,2,0.2,100\n", "median speed is 1,800 km/h.*--time-unit", {"time_unit": "min"}),
        (geojson(*(street(n * 1.1) for n in range(6))), "falls into 6 parts.*--join-within", {"join_within": 12}),
    ],
)
def test_a_failed_check_gives_the_cause_and_a_way_out_that_works(read, text, fault, cure):
    (warning,) = read("a", text)[0].source.warnings
    assert re.search(fault, warning)
    assert read("a", text, **cure)[0].source.warnings == ()


def test_a_one_way_ring_is_plausible(read):
    assert read("a.csv", CHAIN + "12,0,10,100\n")[0].source.warnings == ()


def test_the_account_gives_the_three_measures(read):
    network, account = read("a.csv", "from,to,seconds,length_m\n1,2,10,100\n2,1,10,100\n2,3,10,100\n2,4,1,100\n")
    lines = " ".join(account.summary(network).split())
    assert "2 of the junctions (50.0%) Way back: 50.0% of the roads Median speed: 36 km/h" in lines
