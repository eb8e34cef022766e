"""Cases with known answers, and readers of the files that they give."""

import contextlib
import csv
import html
import itertools
import json
import math
import re

import openpyxl

from tests.rigs import RIG_R

# An instant closure of the rig raises and lowers the head by a V / g about 150 m.
JOUKOWSKY = 1000 * (0.1 / (math.pi / 16)) / 9.80665
CLOSURE = f"""{RIG_R}opening = [[0.1, 1], [0.1, 0]]

[settings]
duration = 9
time_step = 0.01

[limits]
max_pressure = "190 m"
min_pressure = "0 m"
"""

RISING_MAIN = """
title = "A rising main"

[settings]
time_step = 0.01

[limits]
max_pressure = "60 m"
min_pressure = "0 m"

[reservoir.sump]
head = 2

[junction.station]
elevation = 0

[reservoir.top]
head = 40
elevation = 30

[pipe.main]
from = "station"
to = "top"
diameter = 0.25
wave_speed = 1000
roughness = "0.1 mm"
profile = [[0, 0], [300, 12], [600, 30]]

[pump.duty]
from = "sump"
to = "station"
flow = "50 L/s"
head = "40.5 m"
speed = "1450 rpm"
efficiency = 0.75
inertia = 0.2
check_valve = true
characteristic = "parabolic"
trip_at = 0
"""

VESSEL = """
[scenario.vessel]
air_chamber.vessel = { node = "station", air_volume = 0.05, inflow_loss = 20000, exponent = 1.2 }

[sizing.vessel]
scenarios = ["vessel"]
vary = { "air_chamber.vessel.air_volume" = [0.01, 5] }
"""


def written(folder, text, name="case.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def column(path, title):
    return [float(row[title]) for row in rows_of(path)]


def lines_of(axes, label):
    return [line for line in axes.lines if line.get_label() == label]


class Outputs:
    """What a report gives its reader: the JSON, the page, the workbook, and the first figure."""

    def __init__(self, report, lead_figure):
        self.json, self.workbook, self.lead_axes = report.to_json(), report.workbook, lead_figure.axes[0]
        self.page = report.page.read_text(encoding="utf-8")
        self.headline = self.json["conclusion"]
        self.words = " ".join([self.headline, *self.json["findings"], *self.json["cautions"]])

    @property
    def tone(self):
        """The colour of the finding: "pass", "fail" or "open"."""
        return re.search(r'<h2>Finding</h2>\s*<p class="(\w+)"', self.page)[1]

    @property
    def captions(self):
        return [html.unescape(text) for text in re.findall("<figcaption>(.*)</figcaption>", self.page)]

    @property
    def waves(self):
        return json.loads(re.search('id="wave-data">(.*)</script>', self.page)[1])

    def texts(self, section):
        inner = re.search(rf'(?s)<section id="{section}".*?</section>', self.page)[0]
        return [html.unescape(text.strip()) for text in re.split("<[^>]*>", inner) if text.strip()]

    def table(self, sheet, heading):
        """The rows, by their headings, of the first table of a sheet that has this heading."""
        with contextlib.closing(openpyxl.load_workbook(self.workbook, read_only=True)) as book:
            rows = iter(list(book[sheet].values) if sheet in book else ())
        headings = next((row for row in rows if heading in row), ())
        return [dict(itertools.zip_longest(headings, row)) for row in itertools.takewhile(any, rows)]

    @property
    def datasheet(self):
        """Of the only vessel."""
        return dict(row.values() for row in self.table("Vessel datasheet", "Item"))
