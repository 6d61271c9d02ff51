"""CSV files, read as people and spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from planner.errors import PlannerError
from planner.system.files import write_whole

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """Text, in the encoding that its first bytes show."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    # What we read is ASCII, so a legacy code page in a remark does no harm.
    return content.decode(encoding, errors="replace")


def parse_table(content: bytes, required: Sequence[str]) -> list[dict[str, str]]:
    """The rows below the first line that has all `required` columns. Cells are trimmed, blank rows dropped."""
    text = decode(content)
    for delimiter in ",;\t|":
        try:
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
            lines = [[cell.strip() for cell in line] for line in reader]
        except csv.Error:
            continue
        for number, line in enumerate(lines):
            header = [cell.lower() for cell in line]
            if set(required) <= set(header):
                rows = [row for row in lines[number + 1 :] if any(row) and row != line]
                return [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows]
    raise PlannerError(f"not a table with the columns {', '.join(required)}")


def parse_number(row: Mapping[str, str], column: str) -> float:
    """A finite number, also as 97.5% or 1,234.5. A lone comma is a decimal comma: we write no thousands separators."""
    text = re.sub(r"[\s'\u2019]", "", row[column]).replace("\u2212", "-")
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.rindex), "")
    try:
        number = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise PlannerError(f"{row[column]!r} in column {column} is not a number")
    return number


def parse_count(row: Mapping[str, str], column: str) -> int:
    """A whole number, also as 1,006 or 1.006 or 7.0."""
    if re.fullmatch(r"\d{1,3}([,.'\s]\d{3})+", row[column]):
        return int(re.sub(r"\D", "", row[column]))
    number = parse_number(row, column)
    if not number.is_integer() or number < 0:
        raise PlannerError(f"{row[column]!r} in column {column} is not a whole number")
    return int(number)


def parse_text(row: Mapping[str, str], column: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    text = row[column]
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_table(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    cells = [{column: _as_text(value) for column, value in row.items()} for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in cells for column in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(cells)
    write_whole(path, text.getvalue().encode(errors="replace"))
