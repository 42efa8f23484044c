"""MILP-EIGS, the paper's benchmark: the same loop as MLN-EIGS, with the exact oracles bestAo and bestDo."""

from mlneigs.game import Game
from mlneigs.layers import build_layers, check_size, count_states
from mlneigs.lp.pulp_compat import Solver
from mlneigs.method import Outcome, Settings, supports
from mlneigs.paper.best_ao import best_ao
from mlneigs.paper.best_do import best_do
from mlneigs.paper.flows import TooLargeError
from mlneigs.paper.loop import BestOfLoop, Restricted, iterations
from mlneigs.strategies import Plan, Route

MAX_STATES = 1_000_000
_IMPROVEMENT = 1e-9


@supports("patrols")
def solve_game(game: Game, settings: Settings, *, solver: Solver | None = None) -> Outcome:
    """Solve a game with any PuLP `solver`, by default HiGHS. Each oracle's answer proves one of the bounds."""
    check_size(game, "corridor", count_states(game, "corridor"), MAX_STATES)
    layers, deadline, so_far = build_layers(game, "corridor"), settings.deadline, BestOfLoop(game, settings)

    def attacker(restricted: Restricted) -> Route | None:
        plans = restricted.plan_lottery
        route, lower = best_ao(game, plans, layers, solver, deadline)
        so_far.offer_lower(lower, (plans, route))
        return route if lower < restricted.value - _IMPROVEMENT else None

    def defender(restricted: Restricted) -> list[Plan]:
        if so_far.closed:
            return []
        routes = restricted.route_lottery(solver, deadline)
        plan, upper = best_do(game, routes, solver, deadline)
        so_far.offer_upper(upper, routes)
        return [] if so_far.closed else [plan]

    count = 0
    try:
        for iteration in iterations(game, attacker, defender, deadline, solver):
            count = iteration.number
    except TimeoutError:
        pass
    except TooLargeError as error:
        settings.observer.note(f"milp stops here, because {error}. Use a longer tick, or the certified method.")
    return so_far.outcome(iterations=count, states=len(layers))
