"""Moved."""

from mlneigs.base.files import decode as decode
from mlneigs.base.files import parse_json as parse_json
from mlneigs.base.files import parse_toml as parse_toml
from mlneigs.base.files import read_text as read_text
from mlneigs.base.files import unreadable as unreadable
