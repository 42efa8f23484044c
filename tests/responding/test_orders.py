import csv
import io
import json

from mlneigs.responding.orders import Order, Orders

AFTER_A_SIGHTING = Orders(
    run="r",
    plan=2,
    lower=0.5,
    header=("Seen.",),
    orders=(
        Order("A", "1", "High Street", None, None, 10, 70, changed=False),
        Order("=B", "2", "ramp", 60.0, 25.0, 20, 30, watch="northbound", changed=True),
    ),
    released=("C",),
    unposted=("D",),
)


def test_changed_orders_are_read_out_first():
    assert AFTER_A_SIGHTING.text().splitlines() == [
        "Seen.",
        "",
        "=B  CHANGED    Ramp. Watch northbound. At 60.00000,25.00000. Arrive 0:20, no later than 0:30.",
        "A   as before  High Street. Arrive 0:10, no later than 1:10.",
        "",
        "Released from their posts: C.",
        "No post: D.",
    ]


def test_the_table_tells_a_released_car_of_its_change_and_holds_no_formula():
    rows = csv.DictReader(io.StringIO(AFTER_A_SIGHTING.csv()))
    assert [(row["unit"], row["junction"], row["changed"], row["plan"]) for row in rows] == [
        ("A", "1", "False", "2"),
        ("'=B", "2", "True", "2"),
        ("C", "", "True", "2"),
    ]


def test_orders_come_back_from_json_unchanged():
    assert Orders.from_dict(json.loads(json.dumps(AFTER_A_SIGHTING.to_dict()))) == AFTER_A_SIGHTING
