"""The roles that a column can have, and the names that people give each."""

import re
import unicodedata
from collections.abc import Iterable

RECONSTRUCTED = "reconstructed"  # The column that is 1 for an event that was never observed.
OTHER = "other"
CALENDAR_ROLES = ("year", "month", "day", "hour", "minute", "second")
LABEL_ROLES = ("event_id", "event_type", "magnitude_type", "status")

# In order of preference, in lower case, without accents, punctuation or units.
_NAMES = {
    "time": "time datetime origintime timestring timestamp eventtime origindatetime otime ot "
    "origin "
    "dateandtime datetimes isotime times t days timedays elapsed elapsedtime elapseddays "
    "epoch epochtime unixtime decimalyear decyear hhmmss hhmm hrmn zeit uhrzeit heure hora ora tid "
    "日時 時刻 発生日時 発生時刻 地震の発生時刻 时间 发震时刻",
    "date": "date origindate eventdate yyyymmdd datum fecha dato 日付 年月日 地震の発生日 日期",
    "year": "year yr yyyy yy jahr annee anno ano 年",
    "month": "month mo mon mth monat mois mese mes 月",
    "day": "day dy dd da tag jour giorno dia 日",
    "day_of_year": "dayofyear doy jday julianday julday",
    "hour": "hour hr hh h ho hours stunde 時",
    "minute": "minute min mi mn minutes minuto 分",
    "second": "second sec ss s se sc seconds secs sekunde seconde 秒",
    "am_pm": "ampm",
    "zone": "zone timezone utcoffset",
    "north_south": "ns northsouth",
    "east_west": "ew eastwest",
    "latitude": "latitude lat evla latdeg latn eventlatitude breite latitud latitudine 緯度 纬度",
    "longitude": "longitude lon long lng longtitude evlo londeg lone eventlongitude lange longitud "
    "longitudine 経度 经度",
    "depth": "depth dep evdp focaldepth eventdepth tiefe profondeur profondita profundidad "
    "深さ 深度",
    "magnitude": "magnitude mag m magnitudes mags magn prefmag magnitudevalue eventmagnitude mw ml "
    "mj mjma ms mb md mlv mww magnitud magnitudo マグニチュード 規模 震级",
    "magnitude_type": "magnitudetype magtype mtype",
    "event_type": "eventtype type evtype etype",
    "status": "status evaluationstatus",
    "event_id": "eventid id evid publicid cuspid",
}
ROLES = (*_NAMES, OTHER)
_RANKS = {
    name: (role, rank) for role, names in _NAMES.items() for rank, name in enumerate(names.split())
}
_UNITS = "utc|gmt|jst|local|km|m|meters|metres|deg|degrees?|dd|days|years|s|ms|sec|seconds|n|e|iso"
_SCALES = "mw|ml|mb|ms|md|mj"
_QUALIFIER = re.compile(rf"[(\[{{].*|(?<=\w)[ _/.\-]+(in[ _])?({_UNITS}|{_SCALES})\.?$")
_JOINED_QUALIFIER = re.compile(r"^(utc|gmt|local|origin)(?=...)|(?<=...)(utc|gmt|jst|km)$")


def recognise(name: str) -> tuple[str, int]:
    """The role that a column's name suggests, and a rank: of two rivals, the lower one wins."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", plain))
    plain = unicodedata.normalize("NFC", plain)
    bare = re.sub(r"[\W_]", "", _QUALIFIER.sub("", plain))
    for penalty, key in enumerate([re.sub(r"[\W_]", "", plain), bare]):
        if key in _RANKS:
            return _RANKS[key][0], 2 * _RANKS[key][1] + penalty
    return _RANKS.get(_JOINED_QUALIFIER.sub("", bare), (OTHER, 0))[0], 99


def name_for(role: str, names: Iterable[str]) -> str | None:
    """The name among `names` that best suggests `role`."""
    return min((n for n in names if recognise(n)[0] == role), key=recognise, default=None)
