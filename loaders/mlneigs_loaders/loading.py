"""The path from a file to the database."""

from typing import Any

from mlneigs.base.observer import Observer
from mlneigs.network import Network
from mlneigs_loaders.base.account import Account
from mlneigs_loaders.reading import read_with_account


def load_network(
    source: Any, name: str | None, *, replace: bool, observer: Observer, **options: Any
) -> tuple[Network, Account]:
    """Read a network and store it, by default under its own name. Bad input never reaches a server."""
    from mlneigs.store import Store

    network, account = read_with_account(source, observer=observer, **options)
    with Store.connect(observer=observer) as store:
        return store.save_network(network, network.name if name is None else name, replace=replace), account
