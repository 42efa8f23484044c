"""What the methods' warm-ups share: they run once, and say so if kernels have to be compiled."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import pandas as pd
from numba.core import event

from mlneigs.base.observer import SILENT, Observer
from mlneigs.game.model import Game
from mlneigs.network import Network
from mlneigs.scenario import Attacker, Scenario, Unit


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks once, when a kernel is not on disk. Once `stop` is set, it ends this thread's work at the next kernel."""

    def __init__(self, observer: Observer, stop: threading.Event | None) -> None:
        self._observer, self._stop, self._thread = observer, stop, threading.current_thread()

    def on_start(self, _event: Any) -> None:
        if self._stop and self._stop.is_set() and threading.current_thread() is self._thread:
            raise KeyboardInterrupt  # numba would take any other exception for a fault in the kernel.
        self._observer.note("Compiling the solver. This happens once, and takes up to a minute.")
        self._observer = SILENT

    def on_end(self, _event: Any) -> None:
        pass


class WarmUp:
    """A function that runs some kernels, and does so only once in a process."""

    def __init__(self, play: Callable[[], None]) -> None:
        self._play, self._lock = play, threading.Lock()
        self.is_done = False

    def __call__(self, observer: Observer = SILENT, *, stop: threading.Event | None = None) -> None:
        with self._lock:
            if not self.is_done:
                with event.install_listener("numba:compile", _Announcer(observer, stop)):
                    self._play()
                self.is_done = True


@contextmanager
def compiling_meanwhile(*warm_ups: WarmUp, observer: Observer = SILENT) -> Iterator[None]:
    """Compile the kernels while the block runs, and wait for them after it. If the block fails, give them up.

    A failure to compile is left for the first solve to raise.
    """
    stop = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        compiling = [thread.submit(warm_up, observer, stop=stop) for warm_up in warm_ups]
        try:
            yield
            wait(compiling)
        finally:
            stop.set()


def tiny_game() -> Game:
    """Return a game with two exits, and one unit that can reach either."""
    ends = [("crime", "east"), ("crime", "west"), ("base", "east"), ("base", "west")]
    network = Network.from_frames(pd.DataFrame(ends, columns=["from", "to"]).assign(seconds=2))
    scenario = Scenario(attacker=Attacker("crime"), units=(Unit("base"),), exits=("east", "west"), horizon=9)
    return Game.build(network, scenario)
