"""The cache is tried on a small package, imported anew from its files after each change."""

import importlib
import os
import subprocess
import sys
import time

import pytest
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from mlneigs.base import kernel_cache
from mlneigs.base.compiled import kernel
from mlneigs.base.kernel_cache import kernel_folder

SOURCES = {
    "__init__": "",
    "constants": """
from typing import NamedTuple
STEP = 1
SCALE = 10
class Pair(NamedTuple):
    a: int
    b: int
""",
    "helpers": """
from mlneigs.base.compiled import helper
from toy.constants import STEP

@helper
def stepped(x):
    return x + STEP
""",
    "kernels": """
from mlneigs.base.compiled import kernel
from toy import constants
from toy.helpers import stepped

@kernel
def scaled(pair):
    return stepped(pair.a) * constants.SCALE

@kernel
def other(x):
    return -x
""",
}
PROGRAM = "from toy.kernels import *; print(scaled(constants.Pair(1, 2)), len(scaled.stats.cache_hits))"


class Toy:
    def __init__(self, folder):
        self.folder = folder
        (folder / "toy").mkdir(parents=True)
        for name, source in SOURCES.items():
            (folder / "toy" / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        assert old in SOURCES[name]
        (self.folder / "toy" / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def run(self):
        """Return the answer, and the kernels that had to be compiled."""
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(self.folder)
            patch.setattr(sys, "dont_write_bytecode", True)
            try:
                kernels = importlib.import_module("toy.kernels")
                answer = kernels.scaled(kernels.constants.Pair(1, 2))
                assert kernels.other(3) == -3
            finally:
                for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
                    del sys.modules[name]
        return answer, {name for name in ("scaled", "stepped", "other") if getattr(kernels, name).stats.cache_misses}

    def start(self):
        return subprocess.Popen([sys.executable, "-B", "-c", PROGRAM], cwd=self.folder, stdout=subprocess.PIPE)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return Toy(tmp_path / "installed")


def test_another_copy_of_the_same_code_compiles_nothing(toy, tmp_path):
    assert toy.run() == (20, {"scaled", "stepped", "other"})
    copy = Toy(tmp_path / "copy")
    copy.edit("kernels", "from toy import", "# Every line moves down.\nfrom toy import")
    assert copy.run() == (20, set())
    assert {path.suffix for path in toy.folder.rglob("*.*")} == {".py"}


@pytest.mark.parametrize(
    ("edit", "answer", "compiled"),
    [
        (("helpers", "x + STEP", "x - STEP"), 0, {"scaled", "stepped"}),
        (("constants", "STEP = 1", "STEP = 4"), 50, {"scaled", "stepped"}),
        (("constants", "SCALE = 10", "SCALE = 7"), 14, {"scaled"}),
        (("constants", "a: int\n    b: int", "b: int\n    a: int"), 30, {"scaled"}),
        (("kernels", "return -x", "return 0 - x"), 20, {"other"}),
        (("kernels", "import kernel", "import loose_kernel as kernel"), 20, {"scaled", "other"}),
    ],
    ids=["helper", "constant of a helper", "attribute of a module", "order of fields", "neighbour", "options"],
)
def test_a_change_recompiles_just_the_kernels_that_use_it(toy, edit, answer, compiled):
    toy.run()
    toy.edit(*edit)
    assert toy.run() == (answer, compiled)


def test_processes_that_compile_together_leave_a_cache_for_the_next(toy):
    for process in [toy.start(), toy.start()]:
        assert process.communicate()[0].split()[0] == b"20"
    assert len(list(kernel_folder().iterdir())) == 2
    assert toy.start().communicate()[0].split() == [b"20", b"1"]


def test_a_damaged_file_is_replaced(toy):
    toy.run()
    (path,) = kernel_folder().glob("scaled-*")
    path.write_bytes(path.read_bytes()[:-100])
    assert toy.run() == (20, {"scaled"})
    assert toy.run() == (20, set())


def test_with_nowhere_to_write_it_compiles_in_memory_and_warns_once(toy, tmp_path):
    (tmp_path / "cache").write_text("A file is in the folder's way.")
    with pytest.warns(UserWarning, match="cannot be kept in .*cache.*NUMBA_CACHE_DIR") as warned:
        assert toy.run()[0] == 20
    assert len(warned) == 1


NUMBA_CHANGES = {
    "an import fails": lambda patch: patch.setitem(sys.modules, "mlneigs.base.fingerprints", None),
    "loading takes other arguments": lambda patch: patch.setattr(CompileResult, "_rebuild", lambda: None),
    "saving is gone": lambda patch: patch.delattr(CompileResult, "_reduce"),
    "a hook takes more": lambda patch: patch.setattr(NullCache, "save_overload", lambda _, sig, cres, more=0: None),
}


@pytest.mark.parametrize("change", NUMBA_CHANGES)
def test_when_numbas_private_api_has_changed_it_compiles_in_memory_and_warns_once(toy, monkeypatch, change):
    toy.run()
    toy.edit("constants", "STEP = 1", "STEP = 4")  # So one kernel is on disk, and the others are new.
    monkeypatch.setattr(kernel_cache, "_warned", set())
    NUMBA_CHANGES[change](monkeypatch)
    with pytest.warns(UserWarning, match="cannot be kept with numba .* every start compiles it again") as warned:
        assert toy.run()[0] == 50
    assert len(warned) == 1


def test_with_compiling_switched_off_nothing_is_kept_and_nothing_warns(monkeypatch):
    monkeypatch.setattr("numba.core.config.DISABLE_JIT", True)
    monkeypatch.setattr(kernel_cache, "_warned", set())
    assert kernel(lambda x: -x)(3) == -3


def test_adding_a_kernel_deletes_only_what_has_long_been_unused(toy):
    toy.run()
    unused, recent = kernel_folder() / "unused.kernel", kernel_folder() / "recent.kernel"
    for path, days in [(recent, 20), (unused, 40), *((path, 40) for path in kernel_folder().iterdir())]:
        path.touch()
        os.utime(path, (time.time() - days * 86400,) * 2)
    toy.run()
    assert unused.exists()
    toy.edit("constants", "SCALE = 10", "SCALE = 7")
    assert toy.start().communicate()[0].split() == [b"14", b"0"]
    assert (unused.exists(), recent.exists()) == (False, True)
    assert toy.run() == (14, set())


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems place the cache folder by other means.")
def test_kernels_are_kept_in_the_users_cache_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert kernel_folder() == tmp_path / "mlneigs" / "kernels"
