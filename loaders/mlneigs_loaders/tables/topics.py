"""What a column seems to be about, by the words in its name or in its cells."""

import re
from collections.abc import Collection
from functools import lru_cache

from mlneigs.base.fields import squeezed
from mlneigs_loaders.base.quantities import SPEED, TIME

DIRECTION, ACCESS, LEVEL, A_TIME, A_SPEED, CLASS = "a direction", "access", "a level", "a time", "a speed", "a class"
HARMLESS = "harmless"

_PATTERNS = {
    HARMLESS: r"^(?!.*(only|zone)).*(bike|cycl|walk|foot|\bped|hgv|truck|goods|wheelchair|parking)|stamp|date"
    r"|creat|edit|modif|\bid\b|name|\b(pre|post|suf|suffix|prefix|st|street) ?dir|dir (pre|suf|flag)|^source"
    r"|by codes|^(turn|destination) ",
    DIRECTION: r"(one|two|1|2) ?way|\bdir\b|direct|[a-z]dir\b|richt|\bsens|sentido|einbahn|bidi|\breverse\b|suunta"
    r"|retning|riktning|kierun|enkelt|\b(traffic|traf) fl|\blanes (ab|ba|ft|tf)$|^(ab|ba|ft|tf) lanes$"
    r"|\bow\b|dire[cçz]{1,2}[iaã]|circul|\bsmer|\byön\b|\bwrong ?way|contraflow",
    ACCESS: r"access|restrict|privat|closed|closure|barrier|\bgated?\b|allow|permit|driv(e?able|ing)|vehic|motor"
    r"|\bcars?\b|\bautos?\b|\bstatus\b|\bopen\b|\bmodes\b|passab|\bferry|\bpublic\b|zugang|toegang|\bacces"
    r"|only\b|(ped|pedestrian) ?zone|bollard|\blocked|\bblocked|\b(rail|water)way$|\bis (rail|foot|path|road)",
    LEVEL: r"level|z ?lev|\blvl\b|\belev|layer|bridge|tunnel|grade ?sep|(over|under)pass|niveau|structure|ebene",
    A_TIME: r"time|duration|cost|minutes|seconds|\b(secs?|mins|hours|fftt|tt)\b|delay|impedance|fahrzeit|reistijd"
    r"|dur[eé]e|tiempo|\btemps\b|\b(travel|drive|trip|ff|ft|tf|ab|ba) (min|s|h|hrs?)$",
    A_SPEED: r"speed|\bspd\b|\b(kph|kmh|mph|vmax)\b|tempo|vitesse|snelheid|geschwindig|velocid",
    CLASS: r"^(weg|strassen|straßen|vej|veg|väg)?(type?|klasse|art|soort)$|^(tipo|classe|clase|frc|fcc|fow)\b",
}
_CODES = {
    DIRECTION: re.compile("(one|two|1|2)way.*|both(ways|directions)|forward|backward|tf|bidirectional|reversible"),
    ACCESS: re.compile(
        "private(road|street)?|gated|locked|restricted|closed|noaccess|impassable|proposed|planned|unbuilt|abandoned"
        "|(under)?construction|(bus|buses|emergency|pedestrians?)only"
    ),
}
_FEW_CODES = 12


@lru_cache(maxsize=1024)
def looks_like(column: str) -> str:
    """Return one of the words above, or nothing. `HARMLESS` columns speak of other traffic, addresses or records."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))).lower()
    if found := next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, words)), ""):
        return found
    return A_TIME if TIME.rank(column) == -1 else A_SPEED if SPEED.rank(column) is not None else ""


def codes_look_like(cells: Collection[str]) -> str:
    """Return `DIRECTION` or `ACCESS` if a column has few values, and one of them is a word for that."""
    codes = list(map(squeezed, cells)) if len(cells) <= _FEW_CODES else []
    return next((kind for kind, pattern in _CODES.items() if any(map(pattern.fullmatch, codes))), "")
