"""Smooth shapes and text on an RGBA image. Pixels count from the top left corner."""

from functools import cache, lru_cache
from pathlib import Path as FilePath
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw, ImageFont

from testbed.views.style import INK, WHITE

Pixels = NDArray[np.uint8]
Colour = str | tuple[str, float]  # with its opacity


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


_rgba = cache(to_rgba)


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(FilePath(matplotlib.get_data_path(), "fonts", "ttf", name), size)


@lru_cache(maxsize=512)
def lettering(
    text: str,
    size: int,
    colour: str = INK,
    bold: bool = False,
    fill: str | None = None,
    room: int = 4000,
) -> Pixels:
    """One line, white on a pill if `fill` is given. To fit its room it shrinks, then is cut."""
    colour, bold = (WHITE, True) if fill else (colour, bold)
    pad, height = size // 2 if fill else 0, round(1.4 * size)
    natural = _font(size, bold).getlength(text)
    size = int(size * np.clip((room - 2 * pad) / (natural * 1.02 + 1), 0.66, 1))
    font = _font(size, bold)
    while len(text) > 1 and font.getlength(text) > room - 2 * pad:
        text = text[:-2] + "…"
    width = int(font.getlength(text)) + 2 * pad + 1
    image = Image.new("RGBA", (width, height), fill or colour)
    shape = Image.new("L", (3 * width, 3 * height))
    if fill:
        ImageDraw.Draw(shape).rounded_rectangle((0, 0, *shape.size), 3 * pad, 255)
    image.putalpha(shape.reduce(3))
    ImageDraw.Draw(image).text((pad, height / 2), text, colour, font, "lm")
    return np.asarray(image)


@lru_cache(maxsize=64)
def _polygon_codes(corners: int, count: int = 1) -> Pixels:
    return np.array([Path.MOVETO, *[Path.LINETO] * (corners - 2), Path.CLOSEPOLY] * count)


@lru_cache(maxsize=64)
def _from_below(box: Box, height: int) -> Bbox:
    return Bbox.from_bounds(box.left, height - box.bottom, box.width, box.height)


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._renderer = RendererAgg(width, height, 72)  # at 72 dpi a point is a pixel
        self._flip = Affine2D().scale(1, -1).translate(0, height)
        self._pen: Any = self._renderer.new_gc()
        self._pen.set_capstyle("round")
        self._pen.set_joinstyle("round")
        self._pen.set_snap(False)
        self._dashed = False
        self.pixels: Pixels = np.asarray(self._renderer.buffer_rgba())
        self.pixels[:] = 255

    def clip(self, box: Box | None) -> None:
        """Confine what is drawn next."""
        self._pen.set_clip_rectangle(box and _from_below(box, len(self.pixels)))

    def wash(self, box: Box, top: str, bottom: str | None = None) -> None:
        """Fill with a colour, or with a gradient from the top down."""
        shades = np.linspace(to_rgba(top), to_rgba(bottom or top), box.height)
        self.pixels[box.top : box.bottom, box.left : box.right] = (255 * shades[:, None]).round()

    def line(
        self, points: ArrayLike, colour: Colour, width: float = 1, dashed: bool = False
    ) -> None:
        """Through points (n, 2). A NaN leaves a gap."""
        self._draw(Path(points), None, colour, width, dashed)

    def polygon(
        self, points: ArrayLike, fill: Colour | None, edge: Colour | None = None, width: float = 1
    ) -> None:
        """With corners (n, 2), or several such at once (k, n, 2)."""
        corners = np.asarray(points, float)
        closed = np.concatenate([corners, corners[..., :1, :]], axis=-2)
        codes = _polygon_codes(*closed.shape[-2::-1])
        self._draw(Path(closed.reshape(-1, 2), codes), fill, edge, width)

    def dot(self, at: ArrayLike, radius: float, fill: Colour, edge: Colour | None = None) -> None:
        circle = Path.unit_circle()
        outline = np.multiply(circle.vertices, radius) + np.asarray(at)
        self._draw(Path(outline, circle.codes), fill, edge, 1.5)

    def paste(self, image: Pixels, left: float, top: float) -> None:
        bottom = len(self.pixels) - round(top) - len(image)
        self._renderer.draw_image(self._pen, round(left), bottom, image[::-1])

    def text(self, x: float, y: float, *words: Any, align: str = "left", **style: Any) -> float:
        """The arguments of `lettering`, with the line's middle at `y`. Returns the right edge."""
        image = lettering(*words, **style)
        left = x - image.shape[1] * {"left": 0, "centre": 0.5, "right": 1}[align]
        self.paste(image, left, y - len(image) / 2)
        return left + image.shape[1]

    def _draw(
        self,
        path: Path,
        fill: Colour | None,
        edge: Colour | None,
        width: float,
        dashed: bool = False,
    ) -> None:
        self._pen.set_foreground(_rgba(edge or "none"), isRGBA=True)
        self._pen.set_linewidth(width if edge else 0)
        if dashed != self._dashed:  # the pen checks a pattern each time that it is set
            self._pen.set_dashes(0, [3, 5] if dashed else None)
            self._dashed = dashed
        self._renderer.draw_path(self._pen, path, self._flip, _rgba(fill) if fill else None)
