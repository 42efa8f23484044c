"""What the built distributions hold."""

import tarfile
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from hatchling.build import build_sdist, build_wheel

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The unpacked sdist."""
    folder = tmp_path_factory.mktemp("sdist")
    with chdir(ROOT):
        name = build_sdist(str(folder))
    with tarfile.open(folder / name) as archive:
        archive.extractall(folder, filter="data")
    return folder / name.removesuffix(".tar.gz")


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """The names in the wheel that is built from the sdist."""
    folder = tmp_path_factory.mktemp("wheel")
    with chdir(source), zipfile.ZipFile(folder / build_wheel(str(folder))) as archive:
        return set(archive.namelist())


def test_the_wheel_installs_only_packages_named_after_the_project(wheel):
    packages = {name.partition("/")[0] for name in wheel if ".dist-info/" not in name}
    assert packages == {"mlneigs", "mlneigs_cli", "mlneigs_cypher", "mlneigs_loaders"}


@pytest.mark.parametrize(
    ("folder", "pattern", "package"),
    [
        ("cypher", "*/*.cypher", "mlneigs_cypher"),
        ("mlneigs", "report/assets/*", "mlneigs"),
        ("mlneigs", "console/assets/*", "mlneigs"),
        ("mlneigs", "responding/sheet.html", "mlneigs"),
        ("mlneigs", "server/jars.txt", "mlneigs"),
        ("mlneigs", "py.typed", "mlneigs"),
        ("loaders/mlneigs_loaders", "data/*", "mlneigs_loaders"),
        ("cli/mlneigs_cli", "robbery.toml", "mlneigs_cli"),
    ],
)
def test_the_wheel_holds_the_data_files(wheel, folder, pattern, package):
    files = {f"{package}/{path.relative_to(ROOT / folder).as_posix()}" for path in (ROOT / folder).glob(pattern)}
    assert files
    assert files <= wheel


def test_the_sdist_holds_no_caches(source):
    names = {path.name for path in source.rglob("*")}
    assert {name for name in names if name.startswith((".", "__pycache__"))} <= {".gitignore"}
