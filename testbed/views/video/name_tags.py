"""Placing name tags so that they do not cover each other, or jump about from frame to frame."""

from collections.abc import Hashable

from testbed.support.numerics.jit import Array
from testbed.views.video.canvas import Box, Canvas, Pixels

NEAR = 45  # pixels


class Labels:
    """Call `clear` for each frame. If `steady`, a tag near the middle keeps its side."""

    def __init__(self, box: Box, steady: bool) -> None:
        self._box, self._steady = box, steady
        self._on_right: dict[Hashable, bool] = {}
        self._taken: list[Box] = []

    def clear(self) -> None:
        self._taken.clear()

    def avoid(self, points: Array) -> None:
        """Keep tags off the box around these pixels (n, 2)."""
        low, high = points.min(axis=0), points.max(axis=0)
        self._taken.append(Box(*low.astype(int), *(high - low).astype(int)))

    def place(
        self, canvas: Canvas, key: Hashable, tag: Pixels, at: Array, gap: float, middle: float
    ) -> None:
        """`gap` pixels to one side of `at`, in a free place: if it can be, away from `middle`."""
        right = at[0] > middle - 12
        if abs(at[0] - middle) < NEAR:
            right = self._on_right.get(key, right)
        box, (height, width) = self._box, tag.shape[:2]
        sides = [at[0] + gap, at[0] - gap - width][:: 1 if right else -1]
        lefts = [x for x in sides if box.left < x < box.right - width]
        above = min(max(at[0] - width / 2, box.left + 2), box.right - width - 2), -1.15
        spots = [(x, 0.0) for x in lefts]
        spots.insert(len(spots) if sides[0] in lefts else 0, above)
        spots += [(x, row) for row in (1, -1, 2, -2) for x in lefts]
        places = [
            Box(round(left), round(max(at[1] + (row - 0.5) * height, box.top)), width, height)
            for left, row in spots
        ]
        place = next((p for p in places if not any(map(p.meets, self._taken))), places[0])
        self._taken.append(place._replace(top=place.top + 3, height=height - 6))
        if self._steady:
            self._on_right[key] = place.left > at[0]
        canvas.paste(tag, place.left, place.top)
