"""Which of many names a typed one may be, and how surely."""

import difflib
from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from functools import cached_property

from mlneigs.network.names.spelling import GENERIC, folded, senses, spellings, words

Words = tuple[str, ...]


class Fit(IntEnum):
    """From the surest to the loosest."""

    EXACT = 0
    """But for case and spacing."""
    SPELLING = 1
    """But for accents, abbreviations and the order of words."""
    SHORT = 2
    """Without a word such as "Street" or "North"."""
    ENDING = 3
    """Without other words too, but with the last that tells it apart: "Rua Camões" for "Rua de Luís de Camões"."""
    PART = 4
    """Some of its words."""


class NameIndex:
    """Names, each of which leads to one or more keys."""

    def __init__(self, entries: Iterable[tuple[str, str]]) -> None:
        self._keys: dict[str, set[str]] = defaultdict(set)
        for name, key in entries:
            self._keys[folded(name)].add(key)

    def exactly(self, typed: str) -> set[str]:
        return self._keys.get(folded(typed), set())

    def fits(self, typed: str, loosest: Fit) -> dict[str, Fit]:
        """Return the keys of the names that fit."""
        found = dict.fromkeys(self.exactly(typed), Fit.EXACT)
        if loosest == Fit.EXACT or not (wanted := words(typed, dots=True)):
            return found
        meanings = [self._meanings(word) for word in wanted]
        having = [set().union(*(self._by_sense.get(sense, ()) for sense in each)) for each in meanings]
        for name, spelled in set.intersection(*having):
            if (fit := _fit(wanted, meanings, spelled)) is not None and fit <= loosest:
                found |= {key: min(fit, found.get(key, fit)) for key in self._keys[name]}
        return found

    def resembling(self, typed: str) -> list[str]:
        """Return the keys of a few names that may have been meant, the likeliest first."""
        whole = " ".join(wanted := words(typed[:100]))
        close = difflib.get_close_matches(_core(wanted), self._by_core, n=4, cutoff=0.75)
        names = [entry for core in close for entry in sorted(self._by_core[core])]

        def likeness(entry: tuple[str, Words]) -> float:
            pairs = ((_core(wanted), _core(entry[1])), (whole, " ".join(entry[1])))
            return sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in pairs)

        ranked = sorted(names, key=likeness, reverse=True)
        return list(dict.fromkeys(key for name, _ in ranked for key in sorted(self._keys[name])))

    def _meanings(self, word: str) -> set[str]:
        if word.endswith("."):
            return {sense for sense in self._by_sense if sense.startswith(word[:-1])}
        return senses(word)

    @cached_property
    def _spelled(self) -> list[tuple[str, Words]]:
        return [(name, spelled) for name in self._keys for spelled in spellings(name)]

    @cached_property
    def _by_sense(self) -> dict[str, list[tuple[str, Words]]]:
        found = defaultdict(list)
        for entry in self._spelled:
            for word in entry[1]:
                for sense in senses(word):
                    found[sense].append(entry)
        return found

    @cached_property
    def _by_core(self) -> dict[str, list[tuple[str, Words]]]:
        found = defaultdict(list)
        for entry in self._spelled:
            found[_core(entry[1])].append(entry)
        return found


def _core(spelled: Words) -> str:
    return " ".join([word for word in spelled if word not in GENERIC] or spelled)


def _fit(wanted: Words, meanings: list[set[str]], spelled: Words) -> Fit | None:
    left = list(spelled)
    for word, meaning in sorted(zip(wanted, meanings, strict=True), key=lambda pair: pair[0] not in spelled):
        same = word if word in left else next((each for each in left if meaning & senses(each)), None)
        if same is None:
            return None
        left.remove(same)
    telling = [word for word in spelled if word not in GENERIC]
    if not left:
        return Fit.SPELLING
    if GENERIC.issuperset(left):
        return Fit.SHORT if telling or spelled[-1] in left or len(wanted) > 1 else None
    if GENERIC.issuperset(wanted):
        return None
    return Fit.PART if telling[-1] in left else Fit.ENDING
