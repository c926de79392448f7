import numpy as np
import pytest
from matplotlib.text import Text

import testbed
from testbed.scenario.kinds import CONTROLLERS
from testbed.views.page import encode
from testbed.views.style import controller_colours

BRIEF = {"plant.kind": "compiled", "duration": 0.2}


class Talkative:
    def act(self, observation):
        time = observation.time
        self.signals = {"$ramp^$": np.full(6, time), "pair": observation.position, "clock": -time}
        self.signals |= {"wide": np.full((6, 9), 1.0), "broken": np.full(6, np.inf)}
        return observation.feedforward


def titles(figure):
    return [axes.get_title("left") or axes.get_title() for axes in figure.axes]


def test_settings_of_one_controller_differ_in_colour_and_the_plain_one_keeps_its_own():
    colours = controller_colours([*(f"pid(rate={n})" for n in range(5)), "pid", "Mine"])
    assert len(set(colours.values())) == 7 and colours["pid"] == CONTROLLERS["pid"].colour


def test_parameters_label_the_panels_whole():
    labels = ["resilient(lead=true,beta_rate=0.5)", "resilient(lead=true,beta_rate=0.7)"]
    result = testbed.compare("arena", labels, overrides=BRIEF)
    shown = titles(testbed.figure(result, "errors", narrow=True))[:2]
    assert [title.replace("\n", "") for title in shown] == list(result.runs)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_users_signals_are_plotted_whatever_their_shape():
    figure = testbed.figure(testbed.run("arena", Talkative, overrides=BRIEF), "signals")
    assert titles(figure) == [
        r"\$ramp^\$",
        "pair[0]",
        "pair[1]",
        "clock",
        "wide, its norm",
        "broken",
    ]
    assert figure.axes[3].lines[-1].get_ydata()[-1] == pytest.approx(-0.198)
    assert figure.axes[4].lines[-1].get_ydata()[-1] == 3
    encode(figure)


def test_each_protocol_has_its_own_commands_and_needs_no_gamma(besieged):
    assert titles(testbed.figure(besieged, "commands"))[:2] == ["linear", "robust"]
    assert not any("γ" in title for title in titles(testbed.figure(besieged, "gains")))


def test_the_timeline_has_the_victims_and_the_bursts(besieged):
    (axes,) = testbed.figure(besieged, "attacks").axes
    rows = dict(zip((t.get_text() for t in axes.get_yticklabels()), axes.collections, strict=True))
    assert {"F1 lied to by L1", "F1 spoofed"} <= rows.keys()
    second = rows["F5 jammed"].get_paths()[1].get_extents()
    assert (second.x0, second.x1) == pytest.approx((0.6, 0.8), abs=0.021)


def test_a_narrow_figure_fits_a_column_and_needs_no_colour(hijacked):
    figure = testbed.figure(hijacked, "swing", narrow=True)
    pdf = encode(figure, "pdf")
    assert b"/MediaBox [ 0 0 252 " in pdf and b"/Type3" not in pdf
    assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 7
    (legend,) = figure.legends
    assert len({entry.get_marker() for entry in legend.legend_handles[:6]}) == 6
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= figure.bbox.x1


def test_an_unknown_figure_is_refused_with_the_nearest(hijacked):
    with pytest.raises(testbed.InputError, match="'errors'"):
        testbed.figure(hijacked, "error")
