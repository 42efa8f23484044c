import pytest

from tests.loaders.samples import read_quietly, save


@pytest.fixture
def read(tmp_path):
    """`read(name, content, **options)` saves a file, and returns its network and the account."""
    return lambda name, content, **options: read_quietly(save(tmp_path / name, content), **options)
