"""Optional dependencies."""

from importlib.util import find_spec

from mlneigs.errors import InputError

_MODULES = {"dask": "distributed", "gis": "pyogrio", "plot": "matplotlib", "py2neo": "py2neo"}


def require_extra(extra: str, purpose: str) -> None:
    """Refuse `purpose`, naming the install command, unless the extra is installed."""
    if find_spec(_MODULES[extra]) is None:
        raise InputError(f'{purpose} needs the "{extra}" extra. In the mlneigs folder, run: pip install ".[{extra}]"')
