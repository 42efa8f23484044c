import pytest

from mlneigs.network.geo import distance_m


def test_distances_broadcast_and_cross_the_date_line():
    metres = distance_m(0, 179.5, [0, 0, 90, 0], [179.5, -179.5, 0, -0.5])
    assert metres.tolist() == pytest.approx([0, 111_195, 10_007_557, 20_015_115], abs=1)
