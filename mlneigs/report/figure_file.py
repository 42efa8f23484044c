"""A matplotlib figure as a file."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from mlneigs.base.files import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def save_figure(figure: "Figure", path: Path, *, dpi: int) -> None:
    """Write the format that the suffix names. A name in a script that the font lacks is no reason to warn."""
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=dpi)
