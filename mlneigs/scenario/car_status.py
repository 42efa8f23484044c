"""Whether a car is free, in the words and codes of dispatch systems."""

import re
import unicodedata

from mlneigs.base.sheets import FALSE, TRUE, yes_or_no

STATUS_HEADINGS = {
    "status": "status unitstatus currentstatus statuscode availability estado statut tila",
    "available": "available isavailable free",
    "busy": "busy isbusy",
}

_FREE = re.compile(
    "avail(able)?|avl?|free|idle|ready|clear|active|ok|uncommitted|unassigned|stand ?by|(on )?patrol(ling)?|"
    "in ?service|on duty|on air|(at|in) (station|quarters|base)|10 8|"
    "frei|einsatzbereit|disponi(vel|ble|bile)|libre|livre|libero|vrij|beschikbaar|vapaa|ledig"
)
_RESPONDING = re.compile("en ?route|enr|(on|at) ?scene|dispatched|assigned|responding|arrived|10 (23|76|97)")
_BUSY = re.compile(
    f"{_RESPONDING.pattern}|busy|un ?available|not|no|non|nicht|out|oos|off|offline|inactive|(on|at) ?(call|break)|"
    "committed|engaged|occupied|transport(ing)?|break|meal|maintenance|10 [67]|"
    "besetzt|belegt|einsatz|ocupad[oa]|occupe|indisponi(vel|ble)|bezet|varattu"
)


def is_free(row: dict[str, str]) -> bool | None:
    """Judge a row with keys of `STATUS_HEADINGS`. A car that says nothing is free. None means an unknown status."""
    if yes_or_no(row.get("busy", ""), "busy"):
        return False
    if row.get("available") and not yes_or_no(row["available"], "available"):
        return False
    words = _status(row)
    if words in FALSE or re.search(rf"\b({_BUSY.pattern})\b", words):
        return False
    return True if not words or words in TRUE or re.search(rf"\b({_FREE.pattern})\b", words) else None


def is_responding(row: dict[str, str]) -> bool:
    """Whether the status says only that the car is on its way to a call, or there."""
    return bool(_RESPONDING.fullmatch(_status(row)))


def _status(row: dict[str, str]) -> str:
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", row.get("status", "").lower()))
    return " ".join(re.findall(r"[^\W_]+", plain))
