"""Writing small tables to read back. No public name gives a table's rows, so this is the one way to them."""

import openpyxl

from surge.devices.pumps.pump import Pump
from surge.devices.valves.valve import Valve
from surge.model.keys import keys_of
from surge.model.pipe import PROFILE
from surge.plugin import Column, Number, Series, schedule, units
from surge.readers.long_section import long_section
from surge.readers.tables import TableSource
from surge.readers.tables.series import read_series

WEIGHT = 9789.0
CURVE = keys_of(Pump)["curve"].value_type
OPENING = schedule("opening", Number(at_least=0, at_most=1), "tau")
TRACE = Series(
    (Column("time", Number(units.TIME), ("t",)), Column("head", Number(units.HEAD), ("pressure", "p")))
)
SUTER = keys_of(Pump)["characteristic"].value_type.options[1]
_, VALVE_OPENING = keys_of(Valve)["opening"].value_type.options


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


def source_of(file, **keys):
    pairs = {name: tuple(value.items()) if isinstance(value, dict) else value for name, value in keys.items()}
    return TableSource(file=str(file), **pairs)


def read(file, series=PROFILE, **keys):
    """The table's numbers in one flat list."""
    return [value for row in read_series(source_of(file, **keys), series, WEIGHT).rows for value in row]


def features_of(file, **keys):
    """A long-section's sections, led by any specification of the pipe itself, and its air valves."""
    found = long_section(read_series(source_of(file, **keys), PROFILE, WEIGHT))
    return [*filter(None, [found.spec]), *found.sections], found.air_valves


def doubts_of(file, **keys):
    return long_section(read_series(source_of(file, **keys), PROFILE, WEIGHT)).doubts
