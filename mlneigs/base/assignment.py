"""SciPy's `linear_sum_assignment`, without the fifth of a second that importing all of `scipy.optimize` takes."""

from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import cast

import scipy
from numpy.typing import ArrayLike

from mlneigs.base.arrays import Longs

_Solver = Callable[[ArrayLike], tuple[Longs, Longs]]


def _solver() -> _Solver:
    """Load its extension module alone. Should a later SciPy move that, take the usual way."""
    with suppress(ImportError, AttributeError):
        spec = PathFinder.find_spec("scipy.optimize._lsap", [str(Path(scipy.__file__).with_name("optimize"))])
        if spec and spec.loader:
            spec.loader.exec_module(module := module_from_spec(spec))
            return cast(_Solver, module.linear_sum_assignment)
    from scipy.optimize import linear_sum_assignment

    return cast(_Solver, linear_sum_assignment)


linear_sum_assignment = _solver()
