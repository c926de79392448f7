"""Tables of text, and how they are written as HTML, Markdown and LaTeX."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from testbed.support.folders import unused_name

_FIGURE = re.compile(r"[-–+]|-?\d[\d.,e+-]*(%|°| m| N)?")
_MATHS = {"≤": "leq", "≥": "geq", "≈": "approx", "→": "rightarrow", "∞": "infty", "‖": "|"}
_MATHS |= {"λ": "lambda", "Λ": "Lambda", "ϑ": "vartheta", "ϖ": "varpi", "ς": "varsigma"}
_MATHS |= {"×": "times", "±": "pm", "·": "cdot"}
_MATHS |= {c: unicodedata.name(c).split()[-1].lower() for c in "αβγδεζηθικμνξπρστυφχψω"}
_MATHS |= {c: unicodedata.name(c).split()[-1].title() for c in "ΓΔΘΞΠΣΦΨΩ"}
_LATEX = {c: f"$\\{name}$" for c, name in _MATHS.items()} | {c: f"\\{c}" for c in "#%&_{}"}
# Brackets and stars could be read as arguments of the row's end. The rest have no glyph in OT1.
_LATEX |= {c: f"{{{c}}}" for c in "[]*"} | {c: f"${c}$" for c in "<>|"} | {"−": "$-$"}
_LATEX |= {c: f"\\texttt{{\\char{ord(c)}}}" for c in '"\\^~'} | {"`": "{`}", "'": "{'}"}
# As text these may come from a bitmap font, which publishers refuse.
_LATEX |= {"$": r"$\$$", "°": r"$^\circ$", "²": "$^2$", "³": "$^3$", "µ": r"$\mu$"}
_KNOWN_TO_PDFLATEX = "ßøØæÆœŒłŁı–—‘’“”…"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"  # as in à á â ã ä å č ç
_PAGE = 100  # characters that fit across both of a journal's columns


@dataclass
class TextTable:
    """Every string is plain text: a writer escapes it. A heading may have several lines."""

    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def sides(self) -> list[str]:
        """How each column is aligned: figures "right", and words "left"."""
        return [
            "right" if n and all(_FIGURE.fullmatch(row[n]) for row in self.rows) else "left"
            for n in range(len(self.header))
        ]


def to_html(tables: Iterable[TextTable]) -> str:
    # A notebook would take what lies between two dollar signs for maths.
    def text(words: str) -> str:
        return html.escape(words).replace("$", "<span>$</span>").replace("\n", "<br>")

    lines = []
    for table in tables:
        lines.append(f"<p><strong>{text(table.title)}</strong></p>\n<table>")
        sides = table.sides
        for tag, row in [("th", table.header), *(("td", row) for row in table.rows)]:
            cells = (
                f'<{tag} style="text-align: {side}">{text(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        lines += ["</table>", *(f"<p>{text(note)}</p>" for note in table.notes)]
    return "\n".join(lines) + "\n"


def to_markdown(tables: Iterable[TextTable]) -> str:
    def text(words: str) -> str:
        marks = r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])"  # within a word, _ marks nothing
        return re.sub(marks, r"\\\g<0>", " ".join(words.split()))

    blocks = []
    for table in tables:
        rule = ["---:" if side == "right" else "---" for side in table.sides]
        rows = [map(text, table.header), rule, *(map(text, row) for row in table.rows)]
        grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        blocks += [f"**{text(table.title)}**", grid, *map(text, table.notes)]
    return "\n\n".join(blocks) + "\n"


def to_latex(tables: Iterable[TextTable]) -> str:
    """Floats for `\\input`. They need no package, and each has a label made of its title."""
    labels: list[str] = []
    for table in (tables := list(tables)):
        words = re.findall("[a-z0-9]+", table.title.split(", with ")[0].lower())
        labels.append(unused_name("-".join(words[:6]) or "table", labels))
    return "\n".join(map(_latex_table, tables, labels))


def _latex_table(table: TextTable, label: str) -> str:
    sides = [side[0] for side in table.sides]
    kind = "table*" if _width(table, str.splitlines) > _PAGE / 2 else "table"
    wrap = _wrapping(table)

    def cells(row: list[str], anchor: str) -> Iterator[str]:
        for text, side in zip(row, sides, strict=True):
            parts = wrap(text)
            body = r"\\".join(_latex_cell(part, side) for part in parts)
            stack = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
            yield stack if len(parts) > 1 else body

    lines = [
        rf"\begin{{{kind}}}",
        rf"\caption{{{latex_text(table.title)}}}",
        rf"\label{{tab:{label}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.2}",
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\hline",
        " &\n".join(cells(table.header, "b")) + r" \\",
        r"\hline",
        *(" & ".join(cells(row, "t")) + r" \\" for row in table.rows),
        r"\hline",
        r"\end{tabular}",
        *(rf"\par\smallskip {latex_text(note)}" for note in table.notes),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _wrapping(table: TextTable) -> Callable[[str], list[str]]:
    """Splits a cell into the longest lines that fit the page. Words are cut as a last resort."""

    def wrap(text: str, most: int, cut: bool) -> list[str]:
        wrapper = textwrap.TextWrapper(most, break_long_words=cut)
        return [part for line in text.split("\n") for part in wrapper.wrap(line)]

    ways = [partial(wrap, most=n, cut=cut) for cut in (False, True) for n in range(_PAGE, 7, -1)]
    return next((way for way in ways if _width(table, way) <= _PAGE), ways[-1])


def _width(table: TextTable, lines: Callable[[str], list[str]]) -> int:
    """In characters, with the gaps between columns."""
    return sum(
        2 + max((len(line) for cell in set(column) for line in lines(cell)), default=0)
        for column in zip(table.header, *table.rows, strict=True)
    )


def _latex_cell(text: str, side: str) -> str:
    if side == "r" and (power := re.fullmatch(r"([\d.]+)e([-+]\d+)", text)):
        return rf"${power[1]}\times10^{{{int(power[2])}}}$"
    return latex_text(text)


def latex_text(text: str) -> str:
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    return re.sub("-(?=-)", "-{}", "".join(map(_latex_letter, letters)))


def _latex_letter(letter: str) -> str:
    """One that pdfLaTeX would stop at shows there as its code, and as itself in Xe- or LuaLaTeX."""
    if letter in _LATEX:
        return _LATEX[letter]
    base, *accents = list(unicodedata.normalize("NFD", letter))
    is_latin = " " <= base <= "~" and all(accent in _ACCENTS for accent in accents)
    if letter in _KNOWN_TO_PDFLATEX or (is_latin and ord(letter) < 0x180):
        return letter
    code = f"{{[}}U+{ord(letter):04X}{{]}}"
    return rf"{{\ifdefined\Umathchar {letter}\else{code}\fi}}" if letter.isprintable() else code


def stacked(tables: list[TextTable]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of several tables as one. A first column has each row's title."""
    rows = [
        {"table": table.title}
        | {" ".join(k.split()): v for k, v in zip(table.header, row, strict=True)}
        for table in tables
        for row in table.rows
    ]
    header = list({key: None for row in rows for key in row})
    return header, [[row.get(key, "") for key in header] for row in rows]
