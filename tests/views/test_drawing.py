import contextlib
import io

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from testbed import load_scenario
from testbed.views.outlines import envelope, hull_corners
from testbed.views.report.paper_plots import hull_area
from testbed.views.style import new_figure, plain
from testbed.views.video.canvas import Box, Canvas, lettering
from testbed.views.video.framing import frame_flight, grid_lines
from testbed.views.video.overview import Labels
from testbed.views.video.renderer import Renderer
from testbed.views.words import metres, percent


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (0, "0 m"),
        (0.0034, "3.4 mm"),
        (0.0999, "0.10 m"),
        (9.001, "9.0 m"),
        (9.97, "10 m"),
        (706.2, "706 m"),
        (999.7, "1.0 km"),
        (3e11, "3e+11 m"),
    ],
)
def test_metres(value, text):
    assert metres(value) == text


def test_a_share_reads_as_none_or_all_only_if_it_is():
    shares = 0, 1e-6, 0.5, 0.99999, 1
    assert [percent(share) for share in shares] == ["0%", "0.1%", "50%", "99.9%", "100%"]


@pytest.mark.parametrize("name", ["$x^$", r"\$a^$", "_hidden"])
def test_a_name_reaches_the_legend_as_text(name):
    figure, ((axes,),) = new_figure()
    axes.plot([0, 1], label=plain(name))
    assert len(axes.legend().get_texts()) == 1
    figure.savefig(io.BytesIO())


@pytest.mark.parametrize("seed", range(5))
def test_hull_agrees_with_qhull(seed):
    points = 5000 + np.random.default_rng(seed).normal(size=(9, 2))
    hull = ConvexHull(points)
    assert set(map(tuple, hull_corners(points))) == set(map(tuple, points[hull.vertices]))
    assert hull_area(points) == pytest.approx(hull.volume)


def test_a_hull_may_be_a_line_or_a_point():
    assert hull_corners(np.array([[0.0, 0], [2, 2], [1, 1]])).tolist() == [[0, 0], [2, 2]]
    assert hull_corners(np.ones((3, 2))).tolist() == [[1, 1]]


def test_thinning_keeps_a_single_peak():
    values = np.zeros(10_001)
    values[[1234, 10_000]] = 7, -3
    time, low, high = envelope(np.arange(10_001.0), values, 100)
    assert (len(time), low.min(), high.max()) == (100, -3, 7)


def test_the_view_holds_the_leaders_and_near_followers_but_not_a_runaway():
    time = np.linspace(0, 30, 750)[:, None, None]
    leaders = np.array([[4.0, 0], [-4, 2], [0, -3]]) * (1.2 + np.sin(time)) + 3 * time
    near = leaders[:, :1] + 5 * np.cos(2 * time)
    centres, radii = frame_flight(leaders, np.concatenate([near, near + 1e9], axis=1), calm=15)
    distances = np.linalg.norm(np.concatenate([leaders, near], axis=1) - centres[:, None], axis=2)
    assert (distances < radii[:, None]).all()
    assert radii.max() < 20


def test_the_grid_is_fixed_to_the_world():
    lines = grid_lines(np.array([5000.3, -7.9]), 5, 2)
    along_y = lines[lines[:, 0, 0] == lines[:, 1, 0]]
    assert along_y[:, 0, 0] == pytest.approx([4996, 4998, 5000, 5002, 5004])


def test_canvas_counts_pixels_from_the_top_left_and_clips():
    canvas = Canvas(40, 30)
    canvas.clip(Box(0, 0, 8, 30))
    canvas.polygon([(5, 2), (20, 2), (20, 6), (5, 6)], "#000000")
    canvas.paste(np.array([[[0, 0, 0, 255]], [[0, 0, 0, 0]]], np.uint8), 1, 20)
    expected = np.zeros((30, 40), bool)
    expected[2:6, 5:8] = expected[20, 1] = True
    assert np.array_equal(canvas.pixels[..., 0] < 128, expected)


def test_long_text_fits_its_room():
    assert lettering("W" * 100, 20, room=150).shape[1] <= 151


def test_tags_at_one_point_do_not_cover_each_other():
    canvas, labels = Canvas(200, 200), Labels(Box(0, 0, 200, 200), steady=True)
    tag = np.zeros((20, 30, 4), np.uint8)
    tag[..., 3] = 255
    for key in range(5):
        labels.place(canvas, key, tag, np.array([100, 100]), 5, middle=0)
    assert np.count_nonzero(canvas.pixels[..., 0] == 0) == 5 * 20 * 30


def test_pybullet_draws_the_load_where_it_is_however_the_airframe_is_turned():
    vehicle, load = load_scenario("arena").true_vehicles()[0], np.array([0.3, 0.1, -0.45])
    with contextlib.closing(Renderer()) as renderer:
        attitude = Rotation.from_euler("xyz", [0.3, -0.2, 1.0]).as_quat()
        renderer.pose(renderer.add(vehicle, "#ff0000"), (0, 0, 0), attitude, load)
        image = renderer.photograph(np.array([0, -80.0, 0]), np.zeros(3), span=2, size=200)
    rows, columns = np.nonzero(image[125:, :, 3])
    assert (columns.mean(), 125 + rows.mean()) == pytest.approx((130, 145), abs=1.5)
