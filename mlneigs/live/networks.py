"""The networks that are held in memory, each checked against Neo4j whenever it is used."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple, get_args

from mlneigs.base.errors import DatabaseError
from mlneigs.game.travel_times import arranged
from mlneigs.live import limits
from mlneigs.live.link import Link
from mlneigs.live.spool import Spool
from mlneigs.network import Network, Side, Source
from mlneigs.store import Store, sweeps
from mlneigs.traffic import Traffic

DOWN = (
    "Neo4j is not available, so the roads and traffic are as they were last read. "
    "Runs and draws are kept on disk, and stored when it returns."
)


class Found(NamedTuple):
    network: Network
    warnings: tuple[str, ...] = ()


class HeldNetworks:
    def __init__(self, link: Link, spool: Spool) -> None:
        self._link, self._spool = link, spool
        self._held: OrderedDict[str, Network] = OrderedDict()
        self._profiles: dict[str, Traffic] = {}
        self._lock = threading.Lock()
        self._reading: dict[Network | None, threading.Lock] = {None: threading.Lock()}

    def held(self) -> list[Network]:
        """The most recently used first."""
        with self._lock:
            return list(reversed(self._held.values()))

    def named(self, name: str, *, is_checked: bool = True) -> Found:
        """Unless `is_checked`, one that is in memory is taken as it is."""
        if not is_checked and (network := self._held.get(name)):
            return Found(network)
        return self._current(lambda held: held.name == name, lambda store, known: store.network(name, known=known))

    def of(self, source: Source) -> Found:
        """Return the network of a run, a sweep or an incident as it is now, even if another has taken its name."""
        try:
            return self._current(
                lambda held: held.source.stored == source.stored,
                lambda store, known: sweeps.network_by_key(store.database, source.stored, source.name, known),
            )
        except DatabaseError:
            if (network := self._spool.network(source)) is None:
                raise
            return Found(self._hold(network), (DOWN,))

    def traffic(self, name: str) -> Traffic:
        """Return a stored profile as it is now or, while Neo4j is down, as it was last read."""
        profile = self._profiles.get(name)
        try:
            profile = self._link.store().traffic(name, known=profile)
        except DatabaseError:
            if profile is None:
                raise
        with self._lock:
            others = [item for item in self._profiles.items() if item[0] != name]
            self._profiles = dict([*others, (name, profile)][-limits.NETWORKS_IN_MEMORY :])
        return profile

    def held_traffic(self, name: object) -> Traffic | None:
        return self._profiles.get(name) if isinstance(name, str) else None

    def _current(self, is_it: Callable[[Network], bool], read: Callable[[Store, Network | None], Network]) -> Found:
        def known() -> Network | None:
            return next(filter(is_it, self.held()), None)

        try:
            store = self._link.store()
            with self._reading.get(known(), self._reading[None]):  # Requests that come together share one fetch.
                return Found(self._hold(read(store, known())))
        except DatabaseError:
            if (network := known()) is None:
                raise
            return Found(network, (DOWN,))

    def _hold(self, network: Network) -> Network:
        if network not in self._reading:
            for side in get_args(Side):
                arranged(network, side)
            network.junctions.index.get_indexer(network.junctions.index[:1])  # The first look-up is not thread-safe.
        with self._lock:
            self._held[network.name] = network
            self._held.move_to_end(network.name)
            while len(self._held) > limits.NETWORKS_IN_MEMORY:
                self._held.popitem(last=False)
            self._reading = {held: self._reading.get(held) or threading.Lock() for held in (None, *self._held.values())}
        return network
