"""Readings that arrive a line at a time. A file can be studied whole; here each line must stand alone.

A line is `time,a,b,distance` or `time,tag,a,b,difference`, split by commas, semicolons, tabs or spaces. A
header, `--columns` or the keys of a JSON object may say otherwise. A bad line is skipped and counted. The
counts go to standard error and `report.json`, so trackers that run side by side each need their own `--out`.

A reading that comes late counts as of now. After a silence of 200 usual intervals, a tag is looked for
afresh. At most 10,000 tags are remembered.
"""

import codecs
import csv
import io
import json
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, BinaryIO

from optim.messages import Message
from scenarios.networks.ranges import COLUMNS
from scenarios.tables.choice import Choice, parse_choice, select
from scenarios.tables.columns import Column, Heading, match_header, words_of
from scenarios.tables.times import PER_SECOND
from scenarios.tables.units import METRES, length_unit
from scenarios.tracks.load import TDOA_COLUMNS

LONGEST_LINE = 1 << 16
_UNIX_SECONDS = (9e8, 9e9)  # stamps of this century; a thousand times as much is in milliseconds, and so on
_RANGE_COLUMNS = [
    next(replace(column, incidental=False) for column in COLUMNS if column.name == name)
    for name in ("time", "a", "b", "distance")
]
_SIGMA = [column for column in COLUMNS if column.name == "sigma"]


def lines(stream: BinaryIO, encoding: str | None = None) -> Iterator[str]:
    """Each line as soon as it ends. One that is too long is cut, so that memory stays bounded."""
    buffered = stream if isinstance(stream, io.BufferedReader) else io.BufferedReader(stream)  # type: ignore
    is_wide = buffered.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    try:
        text = io.TextIOWrapper(buffered, encoding or ("utf-16" if is_wide else "utf-8-sig"), "replace")
    except LookupError:
        raise ValueError(f"{encoding!r} is not a known encoding") from None
    while line := text.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE:
            while (rest := text.readline(LONGEST_LINE)) and not rest.endswith("\n"):
                pass
            line = "(too long)"
        yield unicodedata.normalize("NFC", line).strip()


class LineParser:
    """Takes `time,a,b,distance` or `time,tag,a,b,difference`; or what a header, `columns` or JSON keys say.

    >>> parser = LineParser()
    >>> parser.parse("range_cm;tag;anchor;time_ms"), parser.parse("250,5;T;A;1500")
    (None, (1.5, 'T', 'A', 2.505))
    """

    def __init__(
        self,
        columns: Choice = None,
        no_reading: Sequence[float] = (),
        range_unit: str | None = None,
        time_unit: str | None = None,
    ) -> None:
        self._choice = parse_choice(columns, [*_RANGE_COLUMNS, *TDOA_COLUMNS[1::3]])
        self._no_reading, self._time_unit = no_reading, time_unit
        self._range_unit = length_unit(range_unit or "m")
        self._metres, self._per_second = METRES[self._range_unit], PER_SECOND.get(time_unit or "")
        self._header: list[str] = []
        self._places: list[int | str] = []  # a cell's index, or an id that no cell holds
        self._sigma: Heading | None = None
        self.sigma: float | None = None  # of the last range, if its line states one

    def parse(self, line: str) -> tuple[Any, ...] | None:
        """A reading in seconds and metres; None for a header, comment or blank; ValueError for the rest."""
        if not line or line[0] == "#":
            return None
        if "\ufffd" in line:
            raise ValueError(Message.either("it is garbled, or needs {}", "another encoding", "--encoding"))
        cells = self._cells(line)
        try:
            if not self._places and self._choice:
                self._lay_out([""] * len(cells))
            time, *ids, value = [
                cells[place] if isinstance(place, int) else place for place in self._places
            ] or cells
            if len(ids) not in (2, 3) or not all(ids) or (self._choice and not self._places):
                raise ValueError
            reading, seconds = float(value.replace(",", ".")), self._seconds(time)
        except (ValueError, IndexError):
            if self._lay_out(cells):
                return None
            raise ValueError("expected time,a,b,distance or time,tag,a,b,difference, or a header") from None
        self.sigma = None
        if self._sigma and len(ids) == 2:
            with suppress(ValueError, IndexError):  # an empty cell states none
                metres = METRES.get(self._sigma.unit or "", self._metres)
                self.sigma = float(cells[self._sigma.index].replace(",", ".")) * metres
        if reading in self._no_reading:
            raise ValueError("it marks a failed reading")
        return seconds, *ids, reading * self._metres

    def _cells(self, line: str) -> list[str]:
        if line[0] == "{":
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                raise ValueError("the JSON is damaged") from None
            if list(record) != self._header and not self._lay_out(list(record)):
                raise ValueError("its keys do not name a time, two ids and a distance")
            return [str(value) for value in record.values()]
        delimiter = "\t" if "\t" in line else ";" if ";" in line else "," if "," in line else None
        if '"' not in line:
            return [cell.strip() for cell in line.split(delimiter)]
        try:
            return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(str(error)) from None

    def _seconds(self, cell: str) -> float:
        try:
            count = float(cell.replace(",", "."))
        except ValueError:
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if self._per_second is None and count > _UNIX_SECONDS[1]:
            low, high = _UNIX_SECONDS
            return count / next((rate for rate in PER_SECOND.values() if low < count / rate < high), 1)
        return count / (self._per_second or 1)

    def _lay_out(self, header: list[str]) -> bool:
        """Take these cells as the header, if they and the user's choice name all that a reading needs."""
        for columns in (TDOA_COLUMNS, _RANGE_COLUMNS):
            if found := self._headings(header, columns):
                time, *_, value = found
                assert isinstance(time, Heading) and isinstance(value, Heading)
                unit = next((word for word in words_of(time.text) if word in PER_SECOND), self._time_unit)
                self._metres = METRES[length_unit(value.unit or self._range_unit)]
                self._per_second, self._header = PER_SECOND.get(unit or ""), header
                self._sigma = match_header(header, _SIGMA).get("sigma")
                self._places = [each.index if isinstance(each, Heading) else each for each in found]
                return True
        return False

    def _headings(self, header: list[str], columns: Sequence[Column]) -> list[Heading | str]:
        found: dict[str, Heading | str] = dict(match_header(header, columns))
        for name, source in self._choice.items():
            try:
                is_id = source.startswith("@") and name in ("tag", "a", "b")
                (found[name],) = [source[1:]] if is_id else select(source, header, len(header))
            except (LookupError, ValueError):
                return []
        names = [column.name for column in columns]
        is_header = not any(header) or any(not source.isdigit() for source in self._choice.values())
        is_header = is_header or bool(match_header(header, columns))
        return [found[name] for name in names] if is_header and set(names) <= set(found) else []
