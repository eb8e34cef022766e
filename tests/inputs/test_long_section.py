"""Changes of specification and air valves that a long-section carries."""

import pytest

import surge
from surge import InputError
from tests.inputs.sheets import csv_file, doubts_of, features_of
from tests.rigs import RIG_R, values_of


def long_section(folder, header, *cells):
    """A level route with a point every 100 m, and the given cells beside it."""
    rows = "".join(f"¦{100 * index},5,{cell}" for index, cell in enumerate(cells))
    return csv_file(folder, f"chainage,level,{header}{rows}")


def found(folder, header, *cells, **keys):
    return features_of(long_section(folder, header, *cells), **keys)


@pytest.mark.parametrize(
    ("header", "cells", "key", "first", "later"),
    [
        ("Diameter (mm)", ("400", "400", "300", "300"), "diameter", 0.4, 0.3),
        ("Pipe dia.", ("400", "", "300", ""), "diameter", 0.4, 0.3),
        ("ID (in)", ("10", "-", "5", "20"), "diameter", 0.254, 0.127),
        ("Diameter", ("", "0.4", "0.4", "0.3"), "diameter", 0.4, 0.3),
        ("Diameter", ("DN400", "", "DN300", ""), "nominal_size", "DN400", "DN300"),
        ("DN", ("400", "", "300", ""), "nominal_size", "DN400", "DN300"),
        ("OD (mm)", ("315", "", "250", ""), "nominal_size", "OD315 mm", "OD250 mm"),
        ("Pipe class", ("PN16", "pn 16", "PN10", ""), "class", "PN16", "PN10"),
        ("Class", ("K9\xa0PN16", "", '"K9\nPN10"', ""), "class", "K9 PN16", "K9 PN10"),
        ("PN", ("16", "", "10", ""), "class", "PN16", "PN10"),
        ("Pressure rating (bar)", ("16", "", "10", ""), "class", "PN16", "PN10"),
        ("SDR", ("SDR11", "", "17", ""), "sdr", 11, 17),
        ("Material", ("DI", "Ductile iron", "Steel", ""), "material", "DI", "Steel"),
        ("Wall thickness (mm)", ("8", "", "6", ""), "wall_thickness", 0.008, 0.006),
    ],
)
def test_a_change_takes_effect_at_its_row(tmp_path, header, cells, key, first, later):
    assert found(tmp_path, header, *cells) == ([{key: first}, {"chainage": 200, key: later}], {})


def test_a_new_material_restates_its_class_and_a_plastic_s_diameter_is_its_outside(tmp_path):
    sections, _ = found(tmp_path, "Material,Diameter,Class", "DI,400,PN16", "PE100,400,PN16", ",,")
    assert sections == [
        {"material": "DI", "nominal_size": "400", "class": "PN16"},
        {"chainage": 100, "material": "PE100", "class": "PN16"},
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ID", ("1", "2", "3")),
        ("Soil class", ("A", "B", "C")),
        ("Class", ("B", "B", "B")),
        ("Remarks", ("", "AV", "")),
    ],
)
def test_other_columns_change_nothing(tmp_path, header, cells):
    assert found(tmp_path, header, *cells) == ([], {})


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [("Material", ("clay", "rock", ""), "material"), ("Diameter", ("12", "10", ""), "diameter")],
)
def test_a_column_that_changes_and_cannot_be_read_is_refused_until_it_is_left_out(
    tmp_path, header, cells, name
):
    with pytest.raises(InputError, match=f'{name} = ""') as caught:
        found(tmp_path, header, *cells)
    assert caught.value.mistakes[0].line == 2
    assert found(tmp_path, header, *cells, columns={name: ""}) == ([], {})


@pytest.mark.parametrize(
    ("header", "cells", "name", "size"),
    [
        ("Air valve", ("no", "x", "0"), "AV1", None),
        ("air_valves", ("", "1", "-"), "AV1", None),
        ("Air valve (mm)", ("", "80", ""), "AV1", 0.08),
        ("AV,AV size (in)", (",", "AV-07,2", ","), "AV07", 0.0508),
        ("Fittings", ("washout", "Double air valve DN100", "air valve removed"), "AV1", 0.1),
        ("Feature", ("Park Avenue", "ARV3 50 mm", "gravel"), "ARV3", 0.05),
    ],
)
def test_air_valves(tmp_path, header, cells, name, size):
    expected = {"chainage": 100} | ({"inlet_diameter": size} if size else {})
    assert found(tmp_path, header, *cells) == ([], {name: expected})


def test_air_valves_in_remarks_are_pointed_out_and_can_be_taken(tmp_path):
    file = long_section(tmp_path, "Remarks", "pump house", "air valve", "")
    (doubt,) = doubts_of(file)
    assert 'air_valve = "Remarks"' in doubt
    assert features_of(file, columns={"air_valve": "Remarks"})[1] == {"AV1": {"chainage": 100}}


def test_the_sheet_lies_under_the_pipe_s_keys_and_over_the_defaults(tmp_path):
    long_section(tmp_path, "Diameter (mm),Air valve", "400,", "300,DN80", ",")
    case = """
        defaults.pipe = { diameter = 1, roughness = 0, wave_speed = 1000 }
        reservoir = { a = { head = 20 }, b = { head = 10 } }
        pipe.main = { from = "a", to = "b", profile = "table.csv" }
    """

    def bores(values):
        loaded = surge.loads(case, values, folder=tmp_path)
        assert [name for name in loaded.contents().elements if "air_valve" in name] == ["air_valve.AV1"]
        assert values_of(loaded, "air_valve.AV1").chainage == 100
        main = values_of(loaded, "pipe.main")
        return [(0, main.diameter), *((section.chainage, section.diameter) for section in main.sections)]

    assert bores({}) == [(0, 0.4), (100, 0.3)]
    assert bores({"pipe.main.diameter": 0.41}) == [(0, 0.41), (100, 0.3)]


def test_a_column_of_specification_that_is_passed_over_is_named(tmp_path):
    file = long_section(tmp_path, "Wave speed", "approx 400", "approx 400", "")
    assert features_of(file) == ([], {})
    assert "Wave speed" in " ".join(doubts_of(file))


def test_sections_that_replace_those_of_the_long_section_say_so(tmp_path):
    file = long_section(tmp_path, "Wave speed", "1000", "400", "")
    main = {"pipe.main.profile": str(file), "pipe.main.length": 200, "junction.end.elevation": 5}
    own = {"pipe.main.sections": [{"chainage": 50, "roughness": "1 mm"}]}
    for values, warns in ((main, False), (main | own, True)):
        notices = surge.loads(RIG_R, values).steady().notices
        assert any(each.code == "unused_value" for each in notices) == warns
