"""A simple practice to set beside a solution: the nearest units go to the nearest exits."""

from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.result.advice import Practice
from mlneigs.strategies import posted_plan
from mlneigs.tactics import best_route


def simple_practice(game: Game, deadline: Deadline) -> Practice | None:
    """Give each exit, in the order that the attacker can reach them, the free unit that can be there first."""
    posts = game.force.ordered.tolist()
    for exit_ in sorted(game.exits.tolist(), key=lambda junction: game.earliest[junction]):
        free = [unit for unit, post in enumerate(posts) if post < 0]
        if (
            not free
            or len(free) <= game.manning.movable.sum() - game.manning.most
            or game.earliest[exit_] > game.last_tick
        ):
            break
        arrival, unit = min((game.post_ticks[exit_, unit], unit) for unit in free)
        if arrival <= game.last_tick and exit_ not in posts:
            posts[unit] = exit_
    plan = posted_plan(game, posts)
    reply = best_route(game, [plan], deadline)
    return reply and Practice(plan, reply[1], reply[0])
