"""Parsers for options whose value is a quantity."""

import typer

from mlneigs.base import fields
from mlneigs.base.errors import InputError


def seconds(value: str | float) -> float:
    """Read an option's TIME."""
    try:
        return fields.duration(value, "it")
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
