"""Tables of text, and how they are written as HTML, Markdown and LaTeX."""

import html
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

_FIGURE = re.compile(r"[-–+]|-?\d[\d.,e+-]*%?")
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
class Table:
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


def to_html(tables: Iterable[Table]) -> str:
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


def to_markdown(tables: Iterable[Table]) -> str:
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


def to_latex(tables: Iterable[Table]) -> str:
    """Floats for `\\input`. They need no package."""
    return "\n".join(map(_latex_table, tables))


def _latex_table(table: Table) -> str:
    sides = [side[0] for side in table.sides]
    columns = zip(table.header, *table.rows, strict=True)
    widths = [max(len(line) for cell in column for line in cell.split("\n")) for column in columns]
    fitting = (n for n in range(_PAGE, 8, -1) if sum(min(w, n) + 2 for w in widths) <= _PAGE)
    most, kind = next(fitting, 8), "table*" if sum(w + 2 for w in widths) > _PAGE / 2 else "table"

    def cells(row: list[str], anchor: str) -> Iterator[str]:
        """One that is too long for the page gets several lines."""
        for text, side in zip(row, sides, strict=True):
            parts = [part for line in text.split("\n") for part in textwrap.wrap(line, most)]
            body = r"\\".join(_latex_cell(part, side) for part in parts)
            stack = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"
            yield stack if len(parts) > 1 else body

    lines = [
        rf"\begin{{{kind}}}",
        rf"\caption{{{latex_text(table.title)}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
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
