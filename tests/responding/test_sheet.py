import re

from mlneigs import Attacker, Scenario, Unit, solve
from mlneigs.responding.sheet import orders_sheet
from tests.town import town


def test_the_sheet_has_each_car_on_the_map_and_in_the_table_and_loads_nothing():
    units = [Unit("a1", name="<script>"), Unit("e3", name="Second")]
    solution = solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=["a0", "e4"]), time_limit=20)
    page = orders_sheet(solution, 0, town())
    assert (page.count("&lt;script&gt;"), page.count("Second")) == (2, 2)
    assert not re.search(r"<script|src=|href=|url\(", page)
