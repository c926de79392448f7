"""Self-contained HTML pages, and the files of their figures."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure


def render_page(template: Path, **context: Any) -> str:
    """Fill a template, escaping every value. It may extend `base.html.j2`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template.name).render(**context)


def encode(figure: Figure, format: str = "png") -> bytes:
    """The file of a figure. It holds no date, so the same figure gives the same file."""
    buffer = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    # Publishers refuse Type 3 fonts, which are Matplotlib's default.
    settings: Any = {"pdf.fonttype": 42, "svg.hashsalt": "testbed"}
    with warnings.catch_warnings(), matplotlib.rc_context(settings):
        # A name in a script that the font lacks is drawn as boxes; the page's text has it whole.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        if format == "png" and (layout := figure.get_layout_engine()):
            layout.execute(figure)  # savefig would go through the whole figure once more for that
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=format, metadata=undated)
    return buffer.getvalue()


def embed(picture: Figure | bytes) -> str:
    """A figure, or its PNG, as a data URI for `<img src>`."""
    data = picture if isinstance(picture, bytes) else encode(picture)
    return "data:image/png;base64," + base64.b64encode(data).decode()
