"""The words of a name, without accents or punctuation, and what each may stand for."""

import re
import unicodedata
from functools import lru_cache

_WAYS = (
    "street st str, avenue ave av avn, road rd, boulevard blvd bd bvd boul, drive dr drv, lane ln, place pl, court ct, "
    "square sq, highway hwy, parkway pkwy pky, freeway fwy, expressway expy, terrace ter terr tce, circle cir, "
    "crescent cres, close cl, alley aly, trail trl, way wy, pike pk, plaza plz pl pza, parade pde, bridge br, "
    "rua r, avenida av ave avda avd, travessa tv trav trv, praca pc pca pr, praceta pct, largo lg lgo, alameda al, "
    "estrada estr est, calcada cc calc, rotunda rot, viela, cais, campo, ponte, calle c cl, paseo, carrera cra, "
    "carretera ctra, rue r, chemin ch, route rte rt, impasse imp, allee, quai, via v, viale vle, piazza pza, "
    "corso cso, strasse str, gasse g, platz pl, weg, straat str, laan ln, ulica ul, aleja al"
)
_SIDES = (
    "north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw, pohjoinen pohj, "
    "etelainen etel, itainen it, lantinen lant"
)
_TITLES = (
    "saint st, sainte ste, san s, sao s, santo s sto st, santa s sta, sankt st, doctor dr, doutor dr, doktor dr, "
    "dom d, dona d, professor prof, engenheiro eng, general gen gal, padre pe, marechal mal, junior jr"
)
_OTHERS = (
    "mount mt, fort ft, heights hts, center centre ctr, station stn sta, estacao est, senhora sra, senhor sr, "
    "nossa n, interstate i, hauptbahnhof hbf, bahnhof bf bhf, 1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth, "
    "7 seventh, 8 eighth, 9 ninth, 10 tenth, 11 eleventh, 12 twelfth, 13 thirteenth, 14 fourteenth, 15 fifteenth, "
    "16 sixteenth, 17 seventeenth, 18 eighteenth, 19 nineteenth, 20 twentieth"
)
"""Each entry is a word and then its other spellings."""

_PARTICLES = frozenset(("de", "da", "do", "das", "dos", "del", "della", "di", "du", "des", "la", "le", "of", "the"))
_ENDINGS = re.compile(r"(?<=[a-z]{3})(strasse|straat|str|gasse|platz)$")
_ORDINAL = re.compile(r"^(\d+)(?:st|nd|rd|th|o|a|er|e)$")
_WORD = re.compile(r"[^\W_]+\.?")
_ACCENTS = re.compile("[\u0300-\u036f'\u2019`]")
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "\u0131": "i", "þ": "th", "ð": "d"})
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


def _full_words(*tables: str) -> dict[str, set[str]]:
    senses: dict[str, set[str]] = {}
    for full, *short in (entry.split() for entry in ", ".join(tables).split(", ")):
        for word in (full, *short):
            senses.setdefault(word, {word}).add(full)
    return senses


_SENSES = _full_words(_WAYS, _SIDES, _TITLES, _OTHERS)
GENERIC = frozenset(_full_words(_WAYS, _SIDES, _TITLES))
"""Words that people leave out of a street's name."""


def folded(name: str) -> str:
    """Return a name without case or surplus spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(name: str, *, dots: bool = False) -> tuple[str, ...]:
    """Split a name into plain words. With `dots`, one that was cut short, as in "Mannerheimint.", keeps its dot."""
    plain = name.lower() if name.isascii() else unicodedata.normalize("NFKD", name.casefold()).translate(_LETTERS)
    found = [part for word in _WORD.findall(_ACCENTS.sub("", plain)) for part in _parts(word, dots)]
    return tuple([word for word in found if word not in _PARTICLES] or found)


def spellings(name: str) -> set[tuple[str, ...]]:
    """Return the words of a name, and also as they are typed with "ae" for "ä"."""
    return {words(name)} if name.isascii() else {words(each) for each in (name, folded(name).translate(_UMLAUTS))}


def senses(word: str) -> set[str]:
    """Two words may be the same if they share one of these."""
    return _SENSES.get(word) or {word}


@lru_cache(maxsize=2**14)
def _parts(word: str, dots: bool) -> tuple[str, ...]:
    """Write "5th" as "5", and "Hauptstr." as "haupt" and "str"."""
    bare = _ORDINAL.sub(r"\1", word.removesuffix("."))
    if ending := _ENDINGS.search(bare):
        return bare[: ending.start()], ending[1]
    return (word,) if dots and word.endswith(".") and bare.isalpha() and bare not in _SENSES else (bare,)
