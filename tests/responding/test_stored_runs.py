import pytest

from mlneigs import InputError, Scenario, solve
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.responses import with_draw
from mlneigs.responding.stored_runs import last_draw, record_of, store_response, stored_orders
from mlneigs_loaders import read_network
from tests.town import write_fork


@pytest.fixture
def coin_toss(tmp_path):
    scenario = Scenario.from_toml(write_fork(tmp_path))
    return solve(read_network(scenario.network_file), scenario)


def test_the_last_stored_draw_counts_before_the_one_that_a_result_notes(store, coin_toss):
    assert last_draw(store, coin_toss) is None
    noted = with_draw(coin_toss, 0)
    assert last_draw(store, noted) == 0
    store_response(store, noted, 0)
    store.record_dispatch(noted.run, 2)
    assert [draw.plan for draw in record_of(store, noted.run).draws] == [0, 1]
    assert last_draw(store, noted) == 1


def test_every_plan_is_stored_with_its_orders_and_damaged_ones_are_refused(store, coin_toss):
    run = store_response(store, coin_toss).run
    assert [stored_orders(store, run, plan) for plan in (0, 1)] == [orders_of(coin_toss, plan) for plan in (0, 1)]
    store.query("MATCH (p:Plan) SET p.orders = '[]'", write=True)
    with pytest.raises(InputError, match="cannot be read"):
        stored_orders(store, run, 0)
