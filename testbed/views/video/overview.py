"""The whole fleet from above and aside: ground, hull, trails, vehicles and their names."""

from collections.abc import Hashable
from itertools import starmap

import numpy as np

from testbed.results.series import length
from testbed.support.numerics.jit import Array
from testbed.views.outlines import hull_corners
from testbed.views.snapshot import Cast, Snapshot
from testbed.views.style import ALARM, HULL, INK, LEADER_NAME, MUTED, WHITE, follower_colour
from testbed.views.video.canvas import Box, Canvas, Pixels, lettering
from testbed.views.video.framing import Lens, grid_lines
from testbed.views.video.vehicles import Portraits, extent
from testbed.views.words import metres, round_metres, shorten

NEAR = 45  # pixels
SKY = "#d9e8f7", "#f4f8fc"
MOST_MODELS = 64  # the others are dots
MOST_NAMES = 10  # in a larger fleet, only those in trouble have names and trails
_RIM = np.array([(np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 90)[1:]])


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
        x, y = points.T.tolist()
        self._taken.append(Box(*map(int, (min(x), min(y), max(x) - min(x), max(y) - min(y)))))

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

        def box_at(left: float, row: float) -> Box:
            return Box(
                round(left), round(max(at[1] + (row - 0.5) * height, box.top)), width, height
            )

        free = (p for p in starmap(box_at, spots) if not any(map(p.meets, self._taken)))
        place = next(free, None) or box_at(*spots[0])
        self._taken.append(place._replace(top=place.top + 3, height=height - 6))
        if self._steady:
            self._on_right[key] = place.left > at[0]
        canvas.paste(tag, place.left, place.top)


def spread(count: int) -> list[int]:
    """The followers in an order whose first MOST_MODELS come from all over the fleet."""
    stride = -(-count // MOST_MODELS)
    return sorted(range(count), key=lambda i: i % stride)


def strokes(segments: Array) -> Array:
    """Separate lines (n, k, 2) as one line with gaps."""
    return np.hstack([segments, np.full((len(segments), 1, 2), np.nan)]).reshape(-1, 2)


def draw_leader(canvas: Canvas, at: Array) -> None:
    canvas.polygon(at + np.array([(0, -11), (9, 0), (0, 11), (-9, 0)]), HULL, WHITE, 1.5)


def draw_miss(canvas: Canvas, foot: Array, target: Array) -> None:
    canvas.line([foot, target], ALARM, 2, dashed=True)
    canvas.dot(target, 5, WHITE, ALARM)


def _draw_trail(canvas: Canvas, points: Array, colour: str) -> None:
    """It fades towards its oldest point."""
    third = len(points) // 3
    for n, opacity in enumerate((0.25, 0.5, 0.85)):
        canvas.line(points[n * third : (n + 1) * third + 1], (colour, opacity), 2.2)


class Overview:
    """Vehicles keep their size on the screen however wide the view is, so none is a speck."""

    def __init__(
        self, canvas: Canvas, box: Box, cast: Cast, portraits: Portraits, steady: bool = True
    ) -> None:
        """Draws the sky and the patch of ground, which keeps its place on the screen."""
        self._box, self._cast, self._portraits = box, cast, portraits
        self._labels, count = Labels(box, steady), len(cast.followers)
        self._across, self._deep = min(0.47 * box.width, 0.62 * box.height), 0.2 * box.height
        self._origin = box.left + box.width / 2, box.bottom - 1.17 * self._deep - 16
        size = box.height * np.clip(0.84 / count, 0.06, 0.14)
        self._scale = float(size / max(map(extent, cast.vehicles)))  # pixels per metre
        self._rise = min(0.59 * box.height / cast.ceiling, self._scale)
        self._spread = spread(count)
        rim = self._lens(np.zeros(2), 1).project(_RIM)
        canvas.wash(box, *SKY)
        canvas.polygon(rim + np.array([0, 6]), "#bcc8d6")
        canvas.polygon(rim, WHITE, "#bcc8d6")

    def _lens(self, centre: Array, radius: float) -> Lens:
        return Lens(centre, radius, self._origin, self._across, self._deep, self._rise)

    def draw(
        self, canvas: Canvas, snapshot: Snapshot, centre: Array, radius: float, spacing: float
    ) -> None:
        """The view's `radius` and the grid's `spacing` are in metres."""
        box, lens = self._box, self._lens(centre, radius)
        troubled = {*snapshot.attacked, *snapshot.lost, *np.flatnonzero(snapshot.strayed).tolist()}
        ranked = sorted(self._spread, key=lambda i: (i not in snapshot.attacked, i not in troubled))
        named = [i for i in ranked[:MOST_NAMES] if len(ranked) <= MOST_NAMES or i in troubled]
        heads = lens.project(snapshot.position, np.maximum(snapshot.position[:, 2], 0))
        seen = lens.sees(snapshot.position) & (heads[:, 1] > box.top)

        canvas.clip(box)
        canvas.line(strokes(lens.project(grid_lines(centre, radius, spacing))), "#dbe2ea", 1.2)
        self._hull(canvas, lens, snapshot)
        trails = snapshot.trails[:, named].swapaxes(0, 1)
        trails = np.where(lens.sees(trails)[..., None], lens.project(trails), np.nan)
        feet, targets = lens.project(snapshot.position), lens.project(snapshot.targets)
        for i, trail in zip(named, trails, strict=True):
            _draw_trail(canvas, trail, follower_colour(i))
            if seen[i]:
                if snapshot.strayed[i] and i not in snapshot.lost:
                    draw_miss(canvas, feet[i], targets[i])
                canvas.line([feet[i], heads[i]], (follower_colour(i), 0.6), 1.3, dashed=True)
                canvas.dot(feet[i], 5, follower_colour(i), WHITE)
        modelled = set(ranked[:MOST_MODELS])
        far_to_near = np.lexsort((snapshot.position[:, 2], -snapshot.position[:, 1]))
        for i in far_to_near[seen[far_to_near]].tolist():
            if i in modelled:
                self._portraits.draw(canvas, snapshot, i, heads[i], self._scale)
            else:
                canvas.dot(heads[i], 2.5, follower_colour(i))
        self._names(canvas, lens, snapshot, {i: heads[i] if seen[i] else None for i in named})
        note = f"grid {round_metres(spacing)}"
        if unmarked := np.count_nonzero(~seen) - np.count_nonzero(~seen[named]):
            note = f"{unmarked} more out of view · {note}"
        canvas.text(box.right - 10, box.bottom - 16, note, 15, MUTED, align="right")
        canvas.clip(None)

    def _hull(self, canvas: Canvas, lens: Lens, snapshot: Snapshot) -> None:
        """The leaders have no altitude, so the hull is a column."""
        corners = hull_corners(snapshot.leaders)
        floor, roof = lens.project(corners), lens.project(corners, 1.04 * self._cast.ceiling)
        canvas.polygon(hull_corners(np.vstack([floor, roof])), (HULL, 0.07))
        canvas.line(strokes(np.stack([floor, roof], axis=1)), (HULL, 0.4), 1.2)
        canvas.polygon(roof, None, (HULL, 0.4), 1.2)
        canvas.polygon(floor, (HULL, 0.25), HULL, 2.5)
        for at in lens.project(snapshot.leaders):
            draw_leader(canvas, at)

    def _names(
        self, canvas: Canvas, lens: Lens, snapshot: Snapshot, heads: dict[int, Array | None]
    ) -> None:
        labels, posts, tags = self._labels, lens.project(snapshot.leaders), []
        labels.clear()
        for i, head in heads.items():
            if head is None:
                outline = self._arrow(canvas, lens, snapshot, i)
                tag = self._tag(snapshot, i, f", {metres(snapshot.target_error[i])} away")
            else:
                half = np.array([self._scale * self._cast.vehicles[i].radius, 9])
                outline, tag = np.array([head - half, head + half]), self._tag(snapshot, i)
            labels.avoid(outline)
            middle = (outline.min(axis=0) + outline.max(axis=0)) / 2
            tags.append((tag, middle, np.ptp(outline[:, 0]) / 2 + 5))
        keys = [self._cast.followers[i] for i in heads] + self._cast.leaders[:MOST_NAMES]
        for name, at in zip(keys[len(heads) :], posts, strict=False):
            labels.avoid(np.array([at - 6, at + 6]))
            tag = lettering(name, 17, LEADER_NAME, True, room=120)
            if name in snapshot.liars:
                tag = lettering(f"{shorten(name, 14)} lying", 17, fill=ALARM)
            tags.append((tag, at + np.array([0, 6]), 11))
        for key, (tag, at, gap) in zip(keys, tags, strict=True):
            labels.place(canvas, key, tag, at, gap, middle=posts[:, 0].mean())

    def _arrow(self, canvas: Canvas, lens: Lens, snapshot: Snapshot, i: int) -> Array:
        """On the rim, towards a follower that is out of view. Returns its corners."""
        offset = snapshot.position[i, :2] - lens.centre
        ahead = lens.radius * offset / max(float(length(offset)), 1e-9)
        aside = np.array([-ahead[1], ahead[0]])
        arrow = [ahead, 0.82 * ahead + 0.08 * aside, 0.87 * ahead, 0.82 * ahead - 0.08 * aside]
        corners = lens.project(lens.centre + np.array(arrow))
        canvas.polygon(corners, follower_colour(i), WHITE, 1.5)
        return corners

    def _tag(self, snapshot: Snapshot, i: int, suffix: str = "") -> Pixels:
        name = shorten(self._cast.followers[i], 14)
        suffix = suffix if snapshot.hung[i] else ", load dropped" + suffix
        if i in snapshot.lost:
            return lettering(f"{name} {snapshot.lost[i]}{suffix}", 17, fill=INK)
        lying = "lying" if self._cast.followers[i] in snapshot.liars else None
        if state := ", ".join(filter(None, [lying, snapshot.attacked.get(i)])):
            return lettering(f"{name} {state}{suffix}", 17, fill=ALARM)
        return lettering(name + suffix, 18, follower_colour(i), True)
