"""Routes, and what the figures keep."""

import itertools

import numpy as np
import pytest

import surge
from surge import InputError
from tests.report.cases import CLOSURE, RISING_MAIN, lines_of, written
from tests.rigs import result_of

TWIN = """
[pipe.twin]
from = "top"
to = "station"
diameter = 0.15
wave_speed = 1000
roughness = "0.1 mm"
profile = [[0, 30], [700, 0]]
"""


def grid_of(side):
    text = "[defaults.pipe]\nlength = 100\ndiameter = 0.2\nhazen_williams = 120\nwave_speed = 1000\n"
    text += "[reservoir.n0_0]\nhead = 50\n[settings]\nduration = 1\n"
    for row, column in itertools.product(range(side), repeat=2):
        text += f"[junction.n{row}_{column}]\nelevation = 0\ndemand = 0.001\n" * bool(row or column)
        for r, c in ((row + 1, column), (row, column + 1)):
            if max(r, c) < side:
                text += f'[pipe.p{row}{column}_{r}{c}]\nfrom = "n{row}_{column}"\nto = "n{r}_{c}"\n'
    return text


@pytest.mark.parametrize("values", [{}, {"output.path": ["sump", "top"]}])
def test_parallel_mains_are_each_drawn_from_source_to_delivery(values):
    result = result_of(RISING_MAIN + TWIN, values)
    main, twin = (result.plot(name).axes[0] for name in ("envelope", "envelope_2"))
    assert main.get_title("left") == "Envelope from sump to top by main"
    assert twin.get_title("left") == "Envelope from sump to top by twin"
    [pipe], [highest] = lines_of(twin, "Pipe"), lines_of(twin, "Highest")
    assert pipe.get_xydata()[[0, -1]].tolist() == [[0, 0], [700, 30]]
    assert highest.get_ydata()[0] == result.transient.nodes["station"].max_head
    with pytest.raises(InputError, match="no figure"):
        result.plot("envelope_3")


def test_a_path_is_the_shortest_way_and_a_wrong_one_is_refused():
    def figure(*path):
        return result_of(grid_of(4), {"output.path": list(path)}).plot()

    places = {
        text.get_text(): text.get_position()[0] for text in figure("n3_0", "n1_1", "n3_3").axes[1].texts
    }
    assert (places["n1_1"], places["n3_3"]) == (300, 700)
    with pytest.raises(InputError, match="Did you mean"):
        figure("n3_0", "n33")
    with pytest.raises(InputError, match="two nodes"):
        figure("n3_0")


def test_a_network_without_coordinates_is_laid_out_to_scale_and_mapped():
    result = result_of(grid_of(5))
    axes = result.plot("map_lowest").axes[0]
    [coloured] = [lines for lines in axes.collections if lines.get_array() is not None]
    lengths = [np.linalg.norm(points[-1] - points[0]) for points in coloured.get_segments()]
    assert axes.get_title("left").startswith("Schematic")
    assert len(lengths) == 40 and min(lengths) > 70 and max(lengths) < 150
    assert coloured.get_array().min() == pytest.approx(result.transient.min_pressure)


def test_a_summit_of_one_survey_point_in_thousands_is_drawn():
    profile = [[x / 4, 60.0 * (x == 1237)] for x in range(4001)]
    result = result_of(CLOSURE, {"pipe.main.profile": profile})
    [lowest] = lines_of(result.plot().axes[1], "Lowest")
    assert len(lowest.get_xdata()) < 1000
    assert min(lowest.get_ydata()) == pytest.approx(result.transient.min_pressure)
    assert lowest.get_xdata()[np.argmin(lowest.get_ydata())] == 1237 / 4


def test_a_spike_of_one_sample_survives_thinning(tmp_path):
    spikes = {3133: 9, 7777: -4}
    rows = (f"{step * 5e-4:.4f},{spikes.get(step, 0)}" for step in range(18_000))
    written(tmp_path, "\n".join(["Time (s),Head (m)", *rows]), "logger.csv")
    case = surge.loads(CLOSURE + '[measured.gauge]\nhead = "logger.csv"\nnode = "end"', folder=tmp_path)
    figure = case.calibrate({"pipe.main.wave_speed": (990, 1010)}, keep_clocks=True).plot()
    [measured] = lines_of(figure.axes[0], "Measured")
    heads = measured.get_ydata()
    assert len(heads) < 2000 and (heads.max(), heads.min()) == (9, -4)


def test_a_long_tail_does_not_squash_the_event():
    figure = result_of(RISING_MAIN, {"settings.duration": 600}).plot("history")
    close_up, whole = figure.axes[:2]
    assert close_up.get_xlim()[1] < 60 and whole.get_xlim()[1] == pytest.approx(600)
    assert [axes.get_ylabel() for axes in figure.axes[::2]] == ["Head (m)", "Flow (L/s)", "Speed / rated"]
