"""Moved."""

from mlneigs_loaders.base.tags import ATTACKER as ATTACKER
