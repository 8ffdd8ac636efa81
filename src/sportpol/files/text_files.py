"""Tables in CSV and other text, however they were saved."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from sportpol.errors import InputError
from sportpol.files.metadata import astropy_description, is_unit
from sportpol.files.table import Chunks, Table, open_bytes, split_name
from sportpol.samples import CHUNK

_HEAD = 1000  # lines examined to learn the file's form
_SEPARATORS = ("\t", ";", "|", ",", " ")
_CELL_ERROR = r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?|NULL!)"  # of spreadsheets
_COMMENT = re.compile(rf"\s*(?!{_CELL_ERROR})([#%!]|//|```)")
_WORDS = {"true": 1.0, "false": 0.0} | dict.fromkeys(
    ["", "na", "n/a", "null", "none", "--"], np.nan
)
_GROUPING = re.compile(r"(?<=\d)['\xa0\u202f\u2009](?=\d{3}(?!\d))")
_NUMERIC = re.compile(r"[-+−]?(\d+([.,]\d+)*\.?|[.,]\d+)([eEdD][-+−]?\d+)?")

# Outside UTF-8, only a heading's µ or ° matters, and the Western code pages agree on those.
codecs.register_error(
    "latin-1",
    lambda error: (error.object[error.start : error.end].decode("latin-1"), error.end),  # type: ignore[union-attr]
)


def text_table(path: Path, expected: Collection[str]) -> Table:
    """Find the heading, which is the line with most `expected` bare names, and the data's form.

    Without any heading the columns are called 1, 2, 3 and so on.
    """
    head = list(islice(_lines(path), _HEAD))
    if any("\0" in line for _, line in head):
        raise InputError("this is neither FITS, HDF5, NPZ nor text")

    def score(line: str) -> int:
        return len({split_name(name)[0] for name in _headings(line)} & set(expected))

    scores = [score(line) for _, line in head]
    best = int(np.argmax(scores)) if max(scores, default=0) >= 2 else -1
    data = [index for index in range(best + 1, len(head)) if _is_data(head[index][1])]
    if not data:
        raise InputError("there are no rows of numbers" if head else "the file is empty")
    above, (start, first) = head[: data[0]], head[data[0]]
    separator = max(_SEPARATORS, key=lambda s: _count_numbers(first, s))
    cells = _split(first, separator)

    # Of the lines above the numbers, the heading is the best match that has as many fields.
    worded = [(number, line) for number, line in above if any(map(str.isalpha, line))]
    for number, heading in sorted(worded, key=lambda item: (score(item[1]), item[0]), reverse=True):
        names = _headings(heading)
        names = names if _fits(cells, len(names)) else list(filter(None, names))
        if _fits(cells, len(names)) and (best < 0 or score(heading) >= 2):
            start = number + 1
            break
    else:
        if best >= 0:
            raise InputError(f"line {start} does not have the fields of line {head[best][0]}")
        heading, names = "", [str(n + 1) for n in range(len(cells))]
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"two columns are called {repeated[0]!r}")

    units, header = _declarations([line for _, line in above])
    for number, line in above:
        if not any(map(str.isalnum, line)):  # a rule under the heading
            start = max(start, number + 1)
        elif line != heading and (row := _unit_row(line, len(names))):
            units, start = dict(zip(names, row, strict=False)), max(start, number + 1)

    numbers = [c for i in data for c in _split(head[i][1], separator) if _NUMERIC.fullmatch(c)]
    comma = sum("," in cell for cell in numbers) > sum("." in cell for cell in numbers)
    layout = _Layout(path, names, start, separator, "," if comma else ".")
    return Table({name: units.get(name, "") for name in names if name}, layout.read, None, header)


def _declarations(lines: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the units and keywords of an ECSV header, or of comments like 'POLCCONV = IAU'."""
    if lines and "%ECSV" in lines[0]:
        return astropy_description(line[2:] for line in lines[1:] if line.startswith("#"))
    pairs = re.findall(r"\b(POLCCONV|COORDSYS)\s*[=:]\s*\W?(\w+)", "\n".join(lines).upper())
    return {}, dict(pairs)


def _unit_row(line: str, count: int) -> list[str] | None:
    cells = [cell.strip("[]()") for cell in _headings(line.replace("[", " ").replace("]", " "))]
    given = [cell for cell in cells if cell not in ("", "-", "1")]
    if len(given) < (2 if _COMMENT.match(line) else 1) or 2 * sum(map(is_unit, given)) <= len(
        given
    ):
        return None
    if len(cells) > count or (len(cells) < count and not re.search(r"[\t;|,]", line)):
        raise InputError(f"the units {line.strip()!r} are not one for each of the {count} columns")
    return cells


@dataclass(frozen=True)
class _Layout:
    path: Path
    names: list[str]
    start: int  # the first line that may hold data
    separator: str
    decimal: str

    def read(self, names: list[str]) -> Chunks:
        columns = [self.names.index(name) for name in names]
        lines = (item for item in _lines(self.path) if self._holds_data(*item))
        while block := list(islice(lines, CHUNK // 8)):
            yield dict(zip(names, self._parse(block, columns).T, strict=True))

    def _holds_data(self, number: int, line: str) -> bool:
        """Joined files repeat their heading, which must then be the same."""
        if number < self.start or line[0] in "0123456789-":
            return number >= self.start
        names = _headings(line)
        if names != self.names and sorted(names) == sorted(self.names):
            raise InputError(f"line {number} puts the columns in another order")
        return names != self.names and not _COMMENT.match(line)

    def _parse(self, block: list[tuple[int, str]], columns: list[int]) -> np.ndarray:
        """Let numpy read a block of plain numbers; go cell by cell through any other."""
        text = "\n".join(line for _, line in block)
        if self.decimal == "." or (self.separator != "," and "." not in text):
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                plain = io.StringIO(text.replace(self.decimal, "."))
                values = np.loadtxt(
                    plain, comments=None, delimiter=self.separator.strip(" ") or None, ndmin=2
                )
                if values.shape[1] == len(self.names):
                    return values[:, columns]
        rows = []
        for number, line in block:
            cells = _split(line.partition(" #")[0], self.separator)
            if not any(cells):
                continue
            if not _fits(cells, len(self.names)):
                raise InputError(
                    f"line {number} has {len(cells)} fields where {len(self.names)} are expected: "
                    "the file is truncated, or the line needs a leading #"
                )
            rows.append([self._number(cells[column], number, column) for column in columns])
        return np.array(rows).reshape(-1, len(columns))

    def _number(self, cell: str, line: int, column: int) -> float:
        text = cell.lower().replace("−", "-")
        if text in _WORDS:
            return _WORDS[text]
        if re.fullmatch(_CELL_ERROR, cell):
            return np.nan
        text = _GROUPING.sub("", text.replace(" ", "\xa0"))
        grouping = "." if self.decimal == "," else ","
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+[{self.decimal}]\d*", text):
            text = text.replace(grouping, "")
        if grouping not in text and "_" not in text:
            with suppress(ValueError):
                return float(text.replace(self.decimal, ".").replace("d", "e"))
        raise InputError(
            f"line {line}, column {self.names[column]!r}: {cell!r} is not a plain number "
            f"with the decimal mark {self.decimal!r} that the file otherwise uses. "
            "Correct it, or save the file without digit grouping"
        )


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers."""
    with open_bytes(path) as file:
        encoding = _encoding(file.read(256))
        file.seek(0)
        errors = "latin-1" if encoding == "utf-8" else "strict"
        for number, line in enumerate(io.TextIOWrapper(file, encoding, errors), 1):
            if (line := line.strip("\n\ufeff\x1a")).strip():
                yield number, line


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line, re.ASCII)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(error) from None
    return [cell.strip() for cell in cells]


def _count_numbers(line: str, separator: str) -> int:
    cells = (_GROUPING.sub("", cell) for cell in _split(line, separator))
    return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)


def _fits(cells: list[str], count: int) -> bool:
    return len(cells) >= count and not any(cells[count:])


def _headings(line: str) -> list[str]:
    line = re.sub(r"^\s*[#%!/]+ *((column|unit)s?:)?", "", line, flags=re.IGNORECASE)
    separator = next((s for s in ";|,\t" if s in line.strip()), " ")
    if separator == " ":
        line = re.sub(r"\s+(?=[\[(])", "", line)  # a unit stays with its name
    names = [name.strip("'") for name in _split(line, separator)]
    while names and not names[-1]:
        names.pop()
    return names


def _is_data(line: str) -> bool:
    if _COMMENT.match(line):
        return False
    cells = [cell for cell in re.split(r'[\s;|,"]+', line) if cell]
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) or cell.lower() == "nan" for cell in cells)
    return numbers >= 3 and 2 * numbers >= len(cells)
