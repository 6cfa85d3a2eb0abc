"""Parses the label of a column or variable: its name, its unit, and whether it means time."""

import re
import unicodedata

from drivers.core.units import find_unit

_SPELLINGS = {
    1.0: "s sec secs second seconds sek sekunden secondes segundos secondi seg с сек 秒 초",
    1e-3: "ms msec msecs millis millisecond milliseconds millisekunden мс 毫秒 ミリ秒",
    1e-6: "us μs usec μsec micros microsecond microseconds мкс 微秒",
    1e-9: "ns nsec nanos nanosecond nanoseconds нс",
    60.0: "min minute minutes мин",
    3600.0: "h hr hour hours ч",
}
_TIME_UNITS = {spelling: seconds for seconds, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_TIME_WORDS = re.compile(
    r"time|stamp|epoch|elapsed|zeit|时间|時間|時刻|时刻|시간|врем|χρόνος|زمان|الوقت|זמן|समय|เวลา|thời gian"
    r"|\b(t|ts|utc|date|datum|x value|temps|tiempo|tempo|tijd|tid|aika|aeg|czas|čas|cas|idő|timp|zaman|süre|час"
    r"|laiks|laikas|vrijeme|vreme|waktu|heure|hora|ora)\b"
)
_MEASURAND_WORDS = re.compile(r"speed|rpm|strain|stress|accel|force|load|angle|distance|position|freq|drehzahl")
_INDEX_WORDS = re.compile(
    r"|#|№|i|n|id|idx|index|n[or]\.?|record|row|scan|unnamed: 0|cnt|seq|sequence"
    r"|(samples?|packet|frame)( ?(no|number|index))?|(samples?|packet|frame)? ?count(er)?"
)
# Units that no asset reads, but that help to distinguish a row of units from a row of names.
_OTHER_UNITS = {"-", "%", "c", "k", "m", "mm", "μm", "km", "mm/s", "a", "ma", "bar", "nm", "deg/s", "°/s"}
_CYRILLIC_UNITS = {
    "м/с2": "m/s2",
    "м/с^2": "m/s2",
    "мпа": "MPa",
    "мкм/м": "microstrain",
    "км/ч": "km/h",
    "об/мин": "rpm",
}
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{（［【]\s*([^()\[\]]*?)\s*[)\]}）］】]")
# Only suffixes that are almost certainly units: `sill_strain` and `phase_v` have none.
_UNIT_SUFFIX = re.compile(r"(?i)[\s_](g|mg|m_s2|m/s\^?[2²]|mpa|microstrain|ue|[uµμ]m/m|[µμ]ε|rpm|kmh|km/h|kn)$")
_MAX_LABEL_CHARS = 200


def split_label(label: str) -> tuple[str, str]:
    """The name and the unit of `force (kN)`, `force [kN]`, `force / kN`, `force, kN`, `force in kN` or `force_kn`."""
    label = label.strip()[:_MAX_LABEL_CHARS]
    if (parts := _BRACKETED.fullmatch(label)) and not parts[2].isdigit():
        return parts[1] or label, clean_unit(parts[2])
    for divider in re.finditer(r"\s*[/,]\s*| in ", label):
        if divider.start() and is_unit(unit := label[divider.end() :]):
            return label[: divider.start()], clean_unit(unit)
    suffix = _UNIT_SUFFIX.search(label)
    return label, suffix[1] if suffix else ""


def clean_unit(spelling: str) -> str:
    bare = spelling.strip().strip("()[]").strip()
    return _CYRILLIC_UNITS.get(_fold(bare), bare)


def is_unit(text: str) -> bool:
    bare = clean_unit(text)
    return not bare.isdigit() and bool(find_unit(bare) or _fold(bare) in _TIME_UNITS or _fold(bare) in _OTHER_UNITS)


def seconds_per_unit(name: str, unit: str = "") -> float | None:
    """The seconds per unit of a time column. Without `unit`, a word of the name gives it, as in `time_ms`."""
    if unit:
        return _TIME_UNITS.get(_fold(unit))
    words = _words(name).split()
    # A single letter is more often an axis or a symbol than a unit.
    return next((_TIME_UNITS[word] for word in reversed(words) if word in _TIME_UNITS and len(name) > 1), None)


def is_time_name(name: str) -> bool:
    return bool(_TIME_WORDS.search(_words(name)))


def is_measurand_name(name: str) -> bool:
    return bool(_MEASURAND_WORDS.search(_words(name)))


def is_index_name(name: str) -> bool:
    return bool(_INDEX_WORDS.fullmatch(name.casefold().replace("_", " ")))


def _words(name: str) -> str:
    return _fold(re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name))


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()
