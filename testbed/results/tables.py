"""A table of text, for the terminal, a notebook and LaTeX alike."""

from dataclasses import dataclass, field


@dataclass
class Table:
    """Every string is plain text: a writer escapes it. A heading may have several lines."""

    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
