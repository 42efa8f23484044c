import pytest

from mlneigs import InputError
from mlneigs.base import fields


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("10m", 600), ("1,5 min", 90), ("10:00", 600), ("0:07.5", 7.5), ("90:00", 5400), ("1:02:03", 3723)],
)
def test_a_time_is_read_as_people_write_it(text, seconds):
    assert fields.duration(text, "it") == seconds


@pytest.mark.parametrize("text", ["", "10:0", "10:60", "1:2:03", "1:60:00", ":30", "-1:00", "1,500", "2km"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(InputError, match="10:00"):
        fields.duration(text, "it")


@pytest.mark.parametrize(
    ("given", "metres"), [(800, 800), ("800", 800), ("800 m", 800), ("2km", 2000), ("1,5 KM", 1500), ("1mi", 1609.344)]
)
def test_a_distance_is_read_as_people_write_it(given, metres):
    assert fields.distance(given, "it") == metres


@pytest.mark.parametrize("given", ["", "km", "0km", "-2km", "1,500km", "2 min", "nan", None, True])
def test_what_is_no_distance_is_refused(given):
    with pytest.raises(InputError, match="the ring is"):
        fields.distance(given, "the ring")
