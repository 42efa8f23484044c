"""`mlneigs prune`."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.wording import counted
from mlneigs_cli.commands.incidents import current_log
from mlneigs_cli.stored import minute, open_store
from mlneigs_cli.terminal import confirmed, show, show_table

app = typer.Typer()

_LISTED = 40
_LONGEST_S = 100 * 365 * fields.DAY


@app.command()
def prune(
    older_than: Annotated[str, typer.Option(metavar="AGE", help="Such as 30d or 12h.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Delete them without asking.")] = False,
) -> None:
    """Delete old runs and closed incidents, after saying what would go. Sweeps and other incidents keep their runs."""
    from mlneigs.store import drafts

    if not (age := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(d|h|m|s)", older_than.strip().lower())):
        fields.refuse(older_than, "--older-than", "Give days, hours, minutes or seconds, as in 30d or 12h.")
    seconds = float(age[1]) * {"d": fields.DAY, "h": 3600, "m": 60, "s": 1}[age[2]]
    before = (datetime.now(UTC) - timedelta(seconds=min(seconds, _LONGEST_S))).isoformat()
    with open_store() as store:
        old = sorted(store.database.read("incidents/old", before=before), key=lambda row: (row["kind"], row["at"]))
    if not old:
        show(f"No run and no closed incident is older than {older_than}.")
        return
    rows = [(row["kind"], row["id"], row["network"], minute(row["at"].iso_format())) for row in old[:_LISTED]]
    show_table(("kind", "id", "network", "when"), rows)
    counts = Counter(row["kind"] for row in old)
    what = f"{counted(counts['incident'], 'closed incident')} and {counted(counts['run'], 'run')}"
    if not (yes or confirmed(f"Delete {what}?")):
        show(f"That would delete {what}. Nothing was deleted; to do so, add --yes.")
        return
    with open_store() as store:
        drafts.delete(store.database, [row["id"] for row in old])
        drafts.clear_abandoned(store.database)
    with current_log():  # It forgets them too.
        show(f"Deleted {what}.")
