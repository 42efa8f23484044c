"""Moved."""

from mlneigs.base.errors import require_extra as require_extra
