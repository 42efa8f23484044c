"""Posts are cuts."""

from itertools import pairwise

from mlneigs.game import Game
from mlneigs.patrols.approaches import approaches
from mlneigs.scenario import Attacker, Scenario, Unit
from tests.tiny_games import network_of


def test_approaches_widen_towards_the_crime_up_to_the_width_asked():
    layers = [["crime"], ["a1", "a2", "a3"], ["b1", "b2"], ["exit"]]
    roads = [(tail, head, 5) for before, after in pairwise(layers) for tail in before for head in after]
    roads += [("base", junction, 1, "police") for layer in layers[1:] for junction in layer]
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("exit",), horizon=20)
    game = Game.build(network_of(roads), scenario)
    for width in (1, 2, 3):
        posts = approaches(game, game.exits[0], width)
        assert {game.ids[post] for post in posts} == {junction for layer in layers[-width:] for junction in layer}
