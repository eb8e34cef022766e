"""Writing small tables, and reading them back through a case."""

import json
from pathlib import Path
from types import SimpleNamespace

import openpyxl

import surge
from tests.rigs import GRAVITY, RIG_R

WEIGHT = 9789.0
# The keys of the plug-in in holder.py.
PROFILE, CURVE, SUTER = "profile", "curve", "characteristic"
OPENING, VALVE_OPENING, TRACE = "opening", "valve_opening", "trace"

HOLDER = {"plugins": [str(Path(__file__).with_name("holder.py"))], "holder.it.node": "end"}
# Its defaults make a whole pipe and whole air valves of whatever a long-section gives.
SURVEYED = """
defaults.pipe = { diameter = 1, wall_thickness = "9 mm", wave_speed = 1000, roughness = 0 }
defaults.air_valve.inlet_diameter = "50 mm"
reservoir = { a = { head = 3000 }, b = { head = 3000 } }
pipe.main = { from = "a", to = "b" }
"""


def csv_file(folder, text, encoding="utf-8"):
    """``text`` has "¦" between its lines."""
    file = folder / "table.csv"
    file.write_bytes(text.replace("¦", "\n").encode(encoding))
    return file


def xlsx_file(folder, dress=None, **sheets):
    """Sheets are lists of rows. ``dress`` may change the workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if dress:
        dress(book)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def read(file, series=PROFILE, stages="unset", **keys):
    """The table's numbers in one flat list."""
    table = {f"holder.it.{series}": {"file": file, **keys}, "holder.it.stages": stages}
    case = surge.loads(RIG_R, HOLDER | table | {"fluid.density": WEIGHT / GRAVITY})
    return [value for row in case.contents().keys("holder.it")[series].value for value in row]


def liquid_of(text, values=None, folder="."):
    """The ``Fluid`` that a device is given."""
    notices = surge.loads(text, HOLDER | (values or {}), folder=folder).steady().notices
    return SimpleNamespace(**json.loads(next(each.message for each in notices if each.code == "liquid")))


def surveyed(file, **keys):
    return surge.loads(SURVEYED, {"pipe.main.profile": {"file": file, **keys}})


def features_of(file, **keys):
    """A long-section's sections, led by any specification of the pipe itself, and its air valves."""
    contents = surveyed(file, **keys).contents()

    def stated(element, *others):
        found = {name: key.stated for name, key in contents.keys(element).items() if name not in others}
        return {name: value for name, value in found.items() if value is not None}

    own = stated("pipe.main", "from", "to", "profile")
    sections = own.pop("sections", [])
    valves = [name for name in contents.elements if name.startswith("air_valve.")]
    return [*filter(None, [own]), *sections], {name.split(".")[1]: stated(name, "pipe") for name in valves}


def doubts_of(file, **keys):
    """What is told of the long-section, beside the pipe's list of estimates."""
    notices = surveyed(file, **keys).steady().notices
    told = [each.message for each in notices if (each.code, each.element) == ("estimated_input", "main")]
    return [message for message in told if not message.startswith("Estimated:")]
