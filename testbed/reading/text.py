"""A user's file as text, whichever way it was saved."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from testbed.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 437)),
    *("mac_roman", "cp866", "cp874", "cp932", "gbk", "cp949", "cp950"),
]
# Signs of a wrong guess. Western words have their accented letters singly or in pairs.
MISREAD = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÖØ-öø-ÿŒœŠšŽž–“”’°]")


def read_text(
    path: Path, max_bytes: int, encoding: str | None = None, names: Collection[str] = ()
) -> tuple[str, bool]:
    """The file's text, with plain line ends and spaces, and whether its encoding is a guess.

    Unicode forms are recognised. Any other file is read as `encoding`, or else in the code page
    that spells the most of `names`, or else as Windows-1252.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(path, f"cannot be read ({reason}). Check the path.") from None
    if len(data) > max_bytes:
        raise refusal(path, f"is over the limit of {max_bytes // 2**20} MB. Shorten it.")
    try:
        text, guessed = data.decode(_unicode_form(data)), False
    except UnicodeError:
        try:
            text, guessed = data.decode(encoding or _guess(data, names), "replace"), not encoding
        except (LookupError, ValueError):
            raise refusal(path, f"unknown encoding '{encoding}'. Use one like cp1251.") from None
    if "\0" in text:
        raise refusal(path, "this is not a text file. Save it as plain text or CSV, in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a"), guessed


def _unicode_form(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:  # UTF-16 with no mark
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _guess(data: bytes, names: Collection[str]) -> str:
    top = data[: 2**20]
    telling = sorted(name for name in names if not name.isascii())[:20]
    pages = list(_CODE_PAGES[: None if telling else 1])
    if re.search(r"[^\x00-\x7f\ufffd]", top.decode("utf-8", "replace")):
        pages.insert(0, "utf-8")  # but for some stray bytes, perhaps
    texts = {page: top.decode(page, "replace") for page in pages}
    return max(texts, key=lambda page: sum(name in texts[page] for name in telling))


def line_number(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def printable(text: str, limit: int = 1000) -> str:
    """Users' text as one line of a message, with no control characters."""
    text = text if len(text) <= limit else f"{text[: limit // 2]}…{text[-limit // 2 :]}"
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    )


def refusal(place: object, message: str) -> InputError:
    """For a problem after which nothing more can be read."""
    return InputError(printable(f"{place}: {message}"))
