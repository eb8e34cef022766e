import pytest
from matplotlib.figure import Figure

import surge
from tests.report.cases import Outputs


def keep_figures(monkeypatch):
    """Figures are made but not rendered, which is most of the time that writing results takes."""
    figures, set_dpi = [], Figure.set_dpi
    monkeypatch.setattr(Figure, "draw", lambda figure, renderer: figures.append(figure))
    monkeypatch.setattr(Figure, "set_dpi", lambda figure, dpi: set_dpi(figure, 10))
    return figures


@pytest.fixture
def unrendered(monkeypatch):
    """The list of the figures that this process goes on to write."""
    return keep_figures(monkeypatch)


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    """Reports on a case's text or file. Tests that ask for the same report share it."""
    made = {}

    def outputs(source, values=None, *, scenarios=None, sizing=False, checks=False):
        key = repr((source, values, scenarios, sizing, checks))
        if key not in made:
            case = (surge.loads if isinstance(source, str) else surge.load)(source, values)
            folder = tmp_path_factory.mktemp("report")
            with pytest.MonkeyPatch.context() as monkeypatch:
                figures = keep_figures(monkeypatch)
                report = case.report(folder, scenarios, sizing=sizing, checks=checks, workers=1)
            made[key] = Outputs(report, figures[0])
        return made[key]

    return outputs
