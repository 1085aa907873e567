"""The roles that a column can have, and the names that people give each."""

import re
import unicodedata
from collections.abc import Iterable

RECONSTRUCTED = "reconstructed"  # The column that is 1 for an event that was never observed.
DATE_PRECISION = "date_precision"  # The column that is "year" or "month" for a rough date.
OTHER = "other"
CALENDAR_ROLES = ("year", "month", "day", "hour", "minute", "second")
LABEL_ROLES = ("event_id", "event_type", "magnitude_type", "status")

# In order of preference, in lower case, without accents, punctuation or units.
_NAMES = {
    "time": "time datetime origintime timestring timestamp eventtime origindatetime otime ot "
    "origin "
    "dateandtime datetimes isotime times t days timedays elapsed elapsedtime elapseddays "
    "epoch epochtime unixtime decimalyear decyear hhmmss hhmm hrmn zeit uhrzeit heure hora ora tid "
    "tijd timi saat zaman waktu jam время ωρα χρονος زمان "
    "日時 時刻 発生日時 発生時刻 地震の発生時刻 时间 发震时刻 時間 地震時間 發震時間 발생시각 "
    "진원시",
    "date": "date origindate eventdate yyyymmdd yymmdd ddmmyyyy ddmmyy mmddyyyy mmddyy datum fecha "
    "dato dags tarih tanggal tgl дата ημερομηνια تاریخ 日付 年月日 地震の発生日 日期 날짜",
    "year": "year yr yyyy yy jahr annee anno ano jaar yil tahun год 年 년",
    "month": "month mo mon mth monat mois mese mes maand ay bulan месяц 月 월",
    "day": "day dy dd da tag jour giorno dia dag gun день 日 일",
    "day_of_year": "dayofyear doy jday julianday julday",
    "hour": "hour hr hh h ho hours stunde час 時 时",
    "minute": "minute min mi mn minutes minuto minuti dakika мин 分",
    "second": "second sec ss s se sc seconds secs sekunde seconde secondi segundo saniye сек 秒",
    "am_pm": "ampm",
    "zone": "zone timezone utcoffset",
    "north_south": "ns northsouth",
    "east_west": "ew eastwest",
    "latitude": "latitude lat evla latdeg latn eventlatitude breite latitud latitudine "
    "breitengrad breedtegraad breidd enlem lintang широта πλατος عرض 緯度 纬度 北緯 北纬 위도",
    "longitude": "longitude lon long lng longtitude evlo londeg lone eventlongitude lange longitud "
    "longitudine langengrad lengtegraad lengd boylam bujur долгота μηκος طول 経度 经度 經度 "
    "東経 東經 东经 경도",
    "depth": "depth dep evdp focaldepth eventdepth tiefe profondeur profondita profundidad "
    "profundidade adancime diepte dypi derinlik kedalaman глубина βαθος عمق 深さ 深度 깊이",
    "magnitude": "magnitude mag m magnitudes mags magn prefmag magnitudevalue eventmagnitude mw ml "
    "mj mjma ms mb md mlv mww magnitud magnitudo magnitudine starke buyukluk магнитуда μεγεθος "
    "بزرگی マグニチュード 規模 震级 震級 震级值 규모",
    "magnitude_type": "magnitudetype magtype mtype 震级类型",
    "event_type": "eventtype type evtype etype et tip 事件类型",
    "status": "status evaluationstatus",
    "event_id": "eventid id evid publicid cuspid",
}
ROLES = (*_NAMES, OTHER)
_UNITS = "utc|gmt|jst|local|km|m|meters|metres|deg|degrees?|dd|days|years|s|ms|sec|seconds|n|e|iso"
_SCALES = "mw|ml|mb|ms|md|mj"
_QUALIFIER = re.compile(rf"[(\[{{].*|(?<=\w)[ _/.\-]+(in[ _])?({_UNITS}|{_SCALES})\.?$")
_JOINED_QUALIFIER = re.compile(r"^(utc|gmt|local|origin)(?=...)|(?<=...)(utc|gmt|jst|km)$")


# Names that mean this in some catalogs, and so count only where the values agree.
_HINTS = {
    "date": "data tarihi",
    "time": "tempo zamani hms",
    "latitude": "la phi",
    "longitude": "lo lambda",
    "depth": "cd z dpt dpth prof hkm",
    "magnitude": "xm mlh mwp mwc mwr mc mn mv mi mf",
}
# Words that make a column something about a quantity, and not the quantity.
_ABOUT_WORDS = (
    "err error errors er e sig sigma unc uncert uncertainty std sd se min max n nr num number "
    "count nst nsta sta station stations type typ author auth source src agency fix fixed flag "
    "ratio d delta diff q qual quality update updated modified modification created creation load "
    "res rms id code method ref unit units start end travel arrival pick shift offset since to "
    "centre center parent completeness threshold zone local 类型 類型 誤差 误差 "
)
_ABOUT = set(_ABOUT_WORDS.split())
_PREFERRED = ("pref", "preferred", "def", "best", "final", "official", "authoritative")
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+|[A-Z]|[^\W\d_a-zA-Z]+")
_HINTED_RANK = 1000


def _without_accents(text: str) -> str:
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", letters).replace("\u0131", "i")  # Turkish dotless i.


def _ranked(names: dict[str, str]) -> dict[str, tuple[str, int]]:
    return {
        _without_accents(name).casefold(): (role, rank)
        for role, spellings in names.items()
        for rank, name in enumerate(spellings.split())
    }


_RANKS = _ranked(_NAMES)
_TELLING = {  # One word of a longer name must say more than "m", "s" or "year" does.
    word: found
    for word, found in _RANKS.items()
    if found[0] in _HINTS and (len(word) > 1 and word not in ("days", "origin", "ot", "ms"))
} | _ranked(_HINTS)


def recognise(name: str) -> tuple[str, int]:
    """The role that a column's name suggests, and a rank: of two rivals, the lower one wins."""
    plain = _without_accents(name).casefold().strip()
    bare = re.sub(r"[\W_]", "", _QUALIFIER.sub("", plain))
    for penalty, key in enumerate([re.sub(r"[\W_]", "", plain), bare]):
        if key in _RANKS:
            return _RANKS[key][0], 2 * _RANKS[key][1] + penalty
    return _RANKS.get(_JOINED_QUALIFIER.sub("", bare), (OTHER, 0))[0], 99


def words_of(name: str) -> list[str]:
    """As "lat" and "def" of "LatDef". What is in brackets is a unit, and left out."""
    return [
        word.casefold() for word in _WORD.findall(re.sub(r"[(\[].*", "", _without_accents(name)))
    ]


def is_about_a_quantity(name: str) -> bool:
    """As an error or a count of stations is. A last N or E is a hemisphere."""
    words = words_of(name)
    if len(words) > 1 and words[-1] in ("n", "e"):
        words.pop()
    return any(word in _ABOUT or word.endswith(("err", "误差", "誤差")) for word in words)


def names_no_scale(name: str) -> bool:
    """As "Mag" and "Magnitud" do, unlike "ML" and "mag_mb"."""
    words = words_of(name)
    return len(words) == 1 and (
        words[0] in ("m", "mag", "magn") or not re.match("[mx].{1,3}$", words[0])
    )


def is_preferred(name: str) -> bool:
    return any(word in _PREFERRED or word.startswith("prefmag") for word in words_of(name))


def hinted(name: str) -> tuple[str, int]:
    """The role that one word of a name suggests, for the column's values to confirm."""
    words = words_of(name)
    # German joins its words, and Chinese, Japanese and Korean have no spaces between them.
    words += [key for key in _TELLING if len(key) > 4 and any(w.endswith(key) for w in words)]
    words += [key for key in _TELLING if key > "\u3000" and key in "".join(words)]
    found = {_TELLING[word] for word in [*words, "".join(words_of(name))] if word in _TELLING}
    roles = {role for role, _ in found}
    if "time" in roles:
        roles.discard("date")
    if len(roles) != 1 or is_about_a_quantity(name):
        return OTHER, 0
    return roles.pop(), _HINTED_RANK - 500 * is_preferred(name) + min(rank for _, rank in found)


def name_for(role: str, names: Iterable[str]) -> str | None:
    """The name among `names` that best suggests `role`."""
    return min((n for n in names if recognise(n)[0] == role), key=recognise, default=None)
