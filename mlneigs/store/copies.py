"""Moved."""

from mlneigs.store.local_copies import fingerprint as fingerprint
from mlneigs.store.local_copies import renew as renew
