"""The cells and numbers of a CSV file, as programs and spreadsheets save them."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from testbed.reading.documents import Document
from testbed.reading.fields import MAX_NUMBER, MINUS_SIGNS
from testbed.reading.text import refusal

MAX_LINES = 2_000_000
MAX_LINE = 20_000  # characters
MAX_EXACT = 1e20  # beyond nanoseconds since 1970
HEADER_LINES = 50  # the header is looked for in this many

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_MAYBE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Grouping that cannot be taken for decimals: by spaces or apostrophes, twice, or by both marks.
_GROUPED = re.compile(
    r"[-+]?\d{1,3}(?:([ \u202f\u2009'’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?"
    r"|([.,])\d{3}(?:\2\d{3})*(?:(?!\2)[.,]\d+|\2\d{3}))"
)


class Sheet:
    """Go through `headers` until one fits, then through `rows`. Problems are collected."""

    def __init__(self, path: Path, text: str) -> None:
        if text.count("\n") > MAX_LINES:
            raise refusal(path, f"is over the limit of {MAX_LINES:,} lines. Thin it out.")
        self.document = Document(str(path))
        self.lines = text.split("\n")
        self.line, self.delimiter, self.header = 0, ",", list[str]()
        self._mark: str | None = None  # the decimal mark, once a cell has shown it
        self._doubts: dict[str, tuple[int, int, str]] = {}  # by mark, the first cell like 1,234
        if len(longest := max(self.lines, key=len)) > MAX_LINE:
            place = f"{path}:{self.lines.index(longest) + 1}"
            raise refusal(
                place, f"is over the limit of {MAX_LINE:,} characters. Drop some columns."
            )

    def headers(self) -> Iterator[list[str]]:
        """Each way to read each of the first lines. Stopping at one makes it the header."""
        for number, line in enumerate(self.lines[:HEADER_LINES], 1):
            for delimiter in ",;\t| ":
                self.line, self.delimiter = number, delimiter
                self.header = _cells(next(self._reader([line.lstrip("#% ")]), []))
                while self.header and not self.header[-1]:
                    self.header.pop()
                yield self.header

    def rows(self) -> Iterator[list[str]]:
        """The rows below the header that hold anything, at least as wide as it."""
        first, width, cells = self.line, len(self.header), list[str]()
        reader, end = self._reader(f"{line}\n" for line in [*self.lines[first:], ""]), 0
        try:
            for cells in reader:
                self.line, end = first + end + 1, reader.line_num
                row = _cells(cells)
                if self.document.full:
                    return
                if not any(row) or row[:width] == self.header:
                    continue
                if any(_NUMBER.fullmatch(cell) for cell in row[width:]):
                    self.report(None, "more numbers than headings. Write decimals with a point.")
                elif end < len(self.lines) - first + 1:
                    yield row + [""] * (width - len(row))
        except csv.Error:  # a cell that runs on and on
            self.line, cells = first + end + 1, [""]
        if cells:  # the empty line that was added at the end has been swallowed
            self.report(None, "a quote opens here and never closes. Close it.")
        self._settle_doubts()

    def number(self, cell: str, column: int) -> float:
        """NaN, with the problem noted, if the cell holds no number."""
        return float(self._digits(cell, column, MAX_NUMBER) or math.nan)

    def exact(self, cell: str, column: int) -> Decimal | None:
        """The number with all its digits. None, with the problem noted, if there is none."""
        digits = self._digits(cell, column, MAX_EXACT)
        return None if digits is None else Decimal(digits if float(digits) else 0)

    def _digits(self, cell: str, column: int, limit: float) -> str | None:
        """The cell's number as Python writes it."""
        digits = cell if cell.isascii() else cell.translate(MINUS_SIGNS)
        doubtful = _MAYBE_GROUPED.fullmatch(digits)
        if grouped := _GROUPED.fullmatch(digits):
            digits = digits.replace(grouped[1] or grouped[2], "")
        value = float(digits.replace(",", ".")) if _NUMBER.fullmatch(digits) else math.nan
        if not abs(value) <= limit:
            shown = repr(cell[:40]) if cell else "empty"
            self.report(column, f"is {shown}. Write a number within ±{limit:g}, with no unit.")
            return None
        mark = "," if "," in digits else "." if "." in digits else None
        if mark and doubtful:
            self._doubts.setdefault(mark, (self.line, column, cell))
        elif mark and mark != (known := self._mark or mark):
            self.report(column, f"is '{cell}', but decimals above have '{known}'. Use one mark.")
        elif mark:
            self._mark = mark
        return digits.replace(",", ".")

    def report(self, column: int | None, message: str) -> None:
        heading = "" if column is None else f" column '{self.header[column]}':"
        self.document.problems.append(f"{self.document.source}:{self.line}:{heading} {message}")

    def _settle_doubts(self) -> None:
        """1,234 has a decimal comma if other cells show one, or else if semicolons part cells."""
        decimal = self._mark or ("," if self.delimiter == ";" else ".")
        for mark, (line, column, cell) in self._doubts.items():
            if mark != decimal:
                self.line = line
                fix = f"Write {cell.replace(mark, '')} or {cell.replace(mark, decimal)}."
                self.report(column, f"'{cell}' is ambiguous: '{mark}' may group thousands. {fix}")

    def _reader(self, lines: Iterable[str]) -> Any:
        if self.delimiter == " ":
            lines = (line.strip().replace("\t", " ") for line in lines)
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)


def spreadsheet_text(text: str) -> str:
    """A cell that a spreadsheet shows as text, and never runs as a formula."""
    return "'" + text if text.lstrip().startswith(tuple("=+-@'")) else text


def _cells(cells: list[str]) -> list[str]:
    """Without padding, and without the marks by which spreadsheets keep text: 'x and ="x"."""
    return [
        cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")
        for cell in map(str.strip, cells)
    ]
