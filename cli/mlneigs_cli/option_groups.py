"""Options that several commands share, declared once as the fields of a dataclass."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def with_groups(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer a command's dataclass parameters as their fields, and hand the command the dataclasses.

    The parameter's default gives the options' defaults. The fields in `without` are not offered, and keep theirs.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        options: list[inspect.Parameter] = []
        groups: dict[str, tuple[Any, list[str]]] = {}
        for name, parameter in inspect.signature(command).parameters.items():
            if not dataclasses.is_dataclass(group := parameter.default):
                options.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
                continue
            offered = [field for field in dataclasses.fields(group) if field.name not in without]
            groups[name] = group, [field.name for field in offered]
            options += [
                inspect.Parameter(f.name, parameter.KEYWORD_ONLY, default=getattr(group, f.name), annotation=f.type)
                for f in offered
            ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            given = {
                name: dataclasses.replace(group, **{key: values.pop(key) for key in keys})
                for name, (group, keys) in groups.items()
            }
            command(**values, **given)

        run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
        run.__annotations__ = {option.name: option.annotation for option in options}
        return run

    return decorate
