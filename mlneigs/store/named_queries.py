"""Moved."""

from mlneigs.store.queries import named_queries as named_queries
from mlneigs.store.queries import named_query as named_query
