"""The game in ticks and arrays."""

from mlneigs.game.model import Game, GameUnit
from mlneigs.game.timing import arranged, road_ticks, whole_roads

__all__ = ["Game", "GameUnit", "arranged", "road_ticks", "whole_roads"]
