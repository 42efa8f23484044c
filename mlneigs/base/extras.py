"""Optional dependencies."""

from importlib.util import find_spec

from mlneigs.base.errors import InputError

_MODULES = {"console": "fastapi", "dask": "distributed", "gis": "pyogrio", "plot": "matplotlib", "py2neo": "py2neo"}


def require_extra(extra: str, purpose: str, module: str | None = None) -> None:
    """Refuse `purpose`, naming the install command, unless the extra is installed, or this `module` of it."""
    if find_spec(module or _MODULES[extra]) is None:
        raise InputError(f'{purpose} needs the "{extra}" extra. In the mlneigs folder, run: pip install ".[{extra}]"')
