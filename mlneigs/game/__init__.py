"""The game in ticks and arrays."""

from mlneigs.game.course import Course
from mlneigs.game.manning import Manning
from mlneigs.game.model import Game
from mlneigs.game.travel_times import whole_roads

__all__ = ["Course", "Game", "Manning", "whole_roads"]
