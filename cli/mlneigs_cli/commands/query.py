"""`mlneigs query`: ad hoc or named Cypher."""

from typing import Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs_cli.stored import FormatOption, RowFormat, open_store, show_rows
from mlneigs_cli.terminal import show, tell

app = typer.Typer()


@app.command()
def query(
    text: Annotated[
        str | None, typer.Argument(metavar="[CYPHER|NAME]", help="Cypher, or the name of a query.", show_default=False)
    ] = None,
    param: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A parameter of the query. Repeat it for each.")
    ] = None,
    form: FormatOption = RowFormat.TABLE,
    write: Annotated[bool, typer.Option("--write", help="Allow the query to change the database.")] = False,
    list_names: Annotated[bool, typer.Option("--list", help="List the named queries.")] = False,
    print_text: Annotated[
        bool, typer.Option("--print", "--show", help="Print a named query without running it.")
    ] = False,
) -> None:
    """Ask the database in Cypher, or by the name of a query. It is read-only unless you add --write."""
    from mlneigs.store.queries import answer, in_words, named_queries, named_query, typed_parameters

    if list_names or text is None:
        rows = [(named.name, " ".join(p.name for p in named.parameters), named.summary) for named in named_queries()]
        show_rows(("name", "parameters", "answer"), rows, form)
    elif print_text:
        show(named_query(text).cypher.rstrip())
    else:
        parameters = typed_parameters(text, dict(map(_pair, param or ())))
        with open_store() as store:
            result = answer(store.database, text, parameters, write=write)
        result = result if form is RowFormat.JSON else in_words(text, result)
        if result.has_run or form is not RowFormat.TABLE:
            show_rows(result.columns, result.rows, form)
        if result.plan:
            (show if form is RowFormat.TABLE else tell)(result.plan)
        if write:
            changes = ", ".join(f"{kind.replace('_', ' ')}: {count:,}" for kind, count in result.changes.items())
            tell(f"{changes.capitalize()}." if changes else "Nothing was changed.")


def _pair(param: str) -> tuple[str, str]:
    name, equals, value = param.partition("=")
    if not name or not equals:
        raise InputError(f'--param is "{param}". Write it as NAME=VALUE.')
    return name.strip().removeprefix("$"), value
