"""Time stamps written as text, taken apart. What the parts mean is settled in `clock`."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from iso9806.arrays import Array, Indices
from iso9806.reading.formats.cells import Cells, as_matrix, blocks, by_shape

# English, German, Spanish, Portuguese and French, by how the names begin.
_MONTHS = (
    *("jan|ene", "feb|fev", "mar|mrz|maer", "apr|abr|avr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|ago|aou", "sep|set", "oct|okt|out", "nov", "dec|dez|dic"),
)
_ZONE_HOURS = {
    **dict.fromkeys((b"z", b"utc", b"gmt", b"wet"), 0),
    **dict.fromkeys((b"cet", b"mez", b"west"), 1),
    **dict.fromkeys((b"cest", b"mesz", b"eet"), 2),
    b"eest": 3,
}
# AM and PM where Windows has other words for them: Greek, Turkish, Chinese, Japanese, Korean.
_MORNING = tuple(map(str.encode, ("πμ", "π.μ.", "ÖÖ", "öö", "上午", "午前", "오전")))
_AFTERNOON = tuple(map(str.encode, ("μμ", "μ.μ.", "Ös", "ös", "下午", "午後", "오후")))

_GAP = rb"(?: |\xc2\xa0|\xe2\x80\xaf)"
_WORD = rb"[a-z\x80-\xff]{3,12}"
_NAME = rb"(?P<name>" + _WORD + rb")\.?"
_WEEKDAY = rb"(?:[a-z\x80-\xff-]{2,14}\.?,? +)??"
_DATES = (
    rb"(?P<a>0000|00?)(?P<s>[-/.]) ?(?P<b>00?)(?P=s) ?(?P<c>0000|00?)\.?",
    rb"(?P<a>0000)_(?P<b>00)_(?P<c>00)",
    rb"(?P<a>0000)(?P<b>00)(?P<c>00)",
    "(?P<a>0000)年(?P<b>00?)月(?P<c>00?)日".encode(),
    rb"(?P<a>0000|00?)\.?(?:[-/ ]| de )?" + _NAME + rb"(?:[-/ ]|, | de )?(?P<c>0000|00)",
    _NAME + rb"[-/ ]+(?P<a>00?)(?:,? +|[-/])(?P<c>0000)",
)
_FRACTION = rb"(?:[.,:](?P<fraction>0+))?"
_HALF_WORDS = b"|".join(map(re.escape, _MORNING + _AFTERNOON))
_HALF_MARK = rb"(?P<half>[ap]\.?" + _GAP + rb"?m\.?|" + _HALF_WORDS + rb")"
_HALF = rb"(?:" + _GAP + rb"*" + _HALF_MARK + rb")?"
_ZONE = (
    rb" *(?P<zone>" + b"|".join(_ZONE_HOURS) + rb")?"
    rb"(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
_DIAL = rb"(?P<hour>00?)[:h](?P<minute>00?)(?::(?P<second>00?)" + _FRACTION + rb")?"
_CLOCK = _DIAL + _HALF
_HALF_FIRST = _HALF_MARK + _GAP + rb"?" + _DIAL
_CLOCKS = (
    _CLOCK,
    rb"(?P<hour>00?)(?P<t>[-._])(?P<minute>00)(?P=t)(?P<second>00)" + _FRACTION + _HALF,
    rb"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)" + _FRACTION + rb")?",
)
_BETWEEN = rb"(?:[t_:-]|,? +(?:- )?|,|\xc2\xa0)"
# No stamp looks like this, and nearly every other cell does.
_READING = re.compile(rb"[-+]?0{1,7}(?:[.,]0*)?")


@lru_cache(maxsize=1)
def _grammar() -> list[bytes]:
    """The usual forms first: each is compiled only when it is tried, which takes a while."""
    dates = [_WEEKDAY + date for date in _DATES]
    forms = [date + _BETWEEN + clock + _ZONE for date in dates for clock in _CLOCKS]
    forms += [_DATES[2] + _CLOCKS[2] + _ZONE, *dates, _CLOCK + _ZONE]
    forms += [rb"(?P<hour>0000?):(?P<minute>00):(?P<second>00)" + _FRACTION]
    forms += [_HALF_FIRST, *(date + _BETWEEN + _HALF_FIRST for date in (_DATES[0], _DATES[3]))]
    forms += [_CLOCK + rb",? +" + date for date in _DATES]
    forms += [_WEEKDAY + _NAME + rb" +(?P<a>00?) " + _CLOCK + _ZONE + rb" (?P<c>0000)"]
    return forms


@dataclass(frozen=True)
class Stamps:
    date: NDArray[np.int16]
    """Shape (3, n): year, month and day where `open` is 0, else as written; -1 without a date."""
    open: NDArray[np.int8]
    """`YEAR_LAST` or `YEAR_ANYWHERE` where the order of the date's parts is not evident."""
    clock: Array
    """Seconds since midnight; NaN without a time of day."""
    offset: Array
    """Seconds ahead of UTC; NaN where the stamp does not say."""


YEAR_LAST, YEAR_ANYWHERE = 1, 2
DAY = 86400.0
EPOCH = datetime(1970, 1, 1)
LABVIEW_1970 = 2_082_844_800
"""Seconds from LabVIEW's zero, in 1904, to 1970."""


@lru_cache(maxsize=4096)
def match_stamp(shape: bytes) -> re.Match[bytes] | None:
    """`shape` is a cell with every digit turned into 0, so 0 in the grammar means any digit."""
    if len(shape) > 64 or b"0" not in shape or _READING.fullmatch(shape):
        return None
    for form in _grammar():
        match = re.fullmatch(form, shape.lower())
        if match and ("name" not in match.re.groupindex or _month(match["name"])):
            return match
    return None


def parse_stamps(cells: Cells) -> Stamps:
    count = len(cells)
    stamps = Stamps(
        np.full((3, count), -1, np.int16),
        np.zeros(count, np.int8),
        np.full(count, np.nan),
        np.full(count, np.nan),
    )
    for block in blocks(count):
        part = Stamps(
            stamps.date[:, block], stamps.open[block], stamps.clock[block], stamps.offset[block]
        )
        for shape, rows in by_shape(cells[block]):
            if match := match_stamp(shape):
                _fill(part, rows, _Digits(match, as_matrix(cells[block][rows])))
    return stamps


class _Digits:
    """The numbers in stamps of one shape."""

    def __init__(self, match: re.Match[bytes], matrix: NDArray[np.uint8]) -> None:
        self.parts = {name: text for name, text in match.groupdict().items() if text}
        self._match, self._matrix = match, matrix

    def __getitem__(self, name: str) -> NDArray[np.int32]:
        number = np.zeros(len(self._matrix), np.int32)
        if name in self.parts:
            start, stop = self._match.span(name)
            for position in range(start, min(stop, start + 9)):
                number *= 10
                number += self._matrix[:, position]
                number -= ord("0")
        return number


def _fill(stamps: Stamps, rows: Indices | slice, digits: _Digits) -> None:
    parts = digits.parts
    if "hour" in parts:
        hour, minute, second = digits["hour"], digits["minute"], digits["second"]
        valid = (minute < 60) & (second <= 60)
        if "half" in parts:
            is_afternoon = parts["half"].startswith((b"p", *_AFTERNOON))
            valid &= (hour <= 12) | is_afternoon
            hour = np.where(hour < 24, hour % 12 + 12 * is_afternoon, 99)
        fraction = digits["fraction"] / 10 ** min(len(parts.get("fraction", b"")), 9)
        clock = hour * 3600 + minute * 60 + second + fraction
        valid &= (clock <= DAY) | ("a" not in parts)  # Without a date, it may be a duration.
        stamps.clock[rows] = np.where(valid, clock, np.inf)
    if "zone" in parts or "sign" in parts:
        ahead = digits["zone_hour"] * 3600 + digits["zone_minute"] * 60
        sign = -1 if parts.get("sign") == b"-" else 1
        stamps.offset[rows] = sign * ahead if "sign" in parts else _ZONE_HOURS[parts["zone"]] * 3600
        stamps.clock[rows] = np.where(ahead > 15 * 3600, np.inf, stamps.clock[rows])
    if "a" not in parts:
        return
    a, b, c = digits["a"], digits["b"], digits["c"]
    first, last = len(parts["a"]), len(parts["c"])
    if "name" in parts:
        b = b + _month(parts["name"])
        if first < 4:
            a, c = c if last == 4 else full_year(c), a
    elif first < 4:
        stamps.open[rows] = YEAR_LAST if last == 4 else YEAR_ANYWHERE
    stamps.date[:, rows] = a, b, c


def from_seconds(seconds: Array, offset: float) -> Stamps:
    """Stamps from seconds since 1970 on a clock `offset` seconds ahead of UTC."""
    known = np.abs(seconds) < 1e10
    day, clock = np.divmod(np.where(known, seconds, 0), DAY)
    dates = day.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    parts = np.array([year + 1970, month + 1, (dates - months).astype(np.int64) + 1], np.int16)
    parts[:, ~known] = -1
    count = len(seconds)
    clock[~known] = np.nan
    return Stamps(parts, np.zeros(count, np.int8), clock, np.full(count, offset))


def full_year(two_digits: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.where(two_digits < 70, 2000, 1900).astype(np.int32) + two_digits


def _month(name: bytes) -> int:
    letters = unicodedata.normalize("NFKD", name.decode(errors="replace").lower())
    letters = letters.encode("ascii", "ignore").decode()
    return next((n for n, starts in enumerate(_MONTHS, 1) if re.match(starts, letters)), 0)
