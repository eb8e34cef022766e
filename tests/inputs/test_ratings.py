"""The limit that a pipe's class sets when its wall changes, and pipes that are left without one."""

import pytest

from tests.rigs import RIG_R, model_of, run_toml

PIPE = RIG_R.replace("diameter = 0.5\nwave", "wave")
PE = {"material": "pe100", "nominal_size": "OD500", "class": "PN16"}
IRON = {"nominal_size": "DN500", "class": "C40"}
THIN = {"sections": [{"chainage": 400, "class": "SDR26"}]}


def dotted(keys):
    return {f"pipe.main.{name}": value for name, value in keys.items()}


@pytest.mark.parametrize(
    ("keys", "bars", "warns"),
    [
        (PE | {"sdr": 17}, [10], True),  # PE100 of SDR 17 is sold as PN10, and of SDR 21 as PN8
        (PE | {"sections": [{"chainage": 400, "sdr": 21}]}, [16, 8], True),
        (PE | {"wall_thickness": 0.5 / 17}, [10], True),
        (PE | {"sdr": 17, "sections": [{"chainage": 400, "class": "PN16"}]}, [10, 16], True),
        (PE | {"material": "grp", "class": "SDR41 PN16", "sdr": 81}, [8], True),
        (IRON | {"diameter": 0.498, "wall_thickness": "2 mm"}, [11.2], True),
        (PE | {"sdr": 11}, [16], False),
        (PE | {"sdr": 9}, [16], False),
        (PE | {"material": "pvc", "sdr": 17}, [16], False),
        (PE | {"material": "pvc", "class": "SDR33 PN16", "sdr": 33}, [16], False),
        (PE | {"material": "steel", "wall_thickness": "5 mm"}, [16], False),
        (IRON | {"wall_thickness": "7.5 mm"}, [40], False),
    ],
)
def test_a_wall_too_thin_for_its_class_lowers_the_rating(keys, bars, warns):
    model = model_of(PIPE, dotted(keys))
    ratings = [make.rating for _, make in model.pipes["main"].stretches(model.fluid)]
    assert [rating * model.fluid.specific_weight / 1e5 for rating in ratings] == pytest.approx(bars)
    assert [notice.code for notice in model.notices].count("unusual_input") == warns


@pytest.mark.parametrize(
    ("values", "told"),
    [
        (dotted(PE | THIN), "60 % of the pipe length has no upper limit"),
        (dotted(PE | {"sections": [{"chainage": 750, "min_pressure": "0 m"}]}), "75 % of the pipe"),
        (dotted(PE | THIN) | {"limits.max_pressure": "16 bar"}, None),
        (dotted(PE), None),
        (dotted(PE | {"class": "SDR26"}), None),
    ],
)
def test_a_limit_that_covers_only_part_of_the_system_is_told(values, told):
    run = run_toml(PIPE, values | {"settings.duration": 1})
    messages = [notice.message for notice in run.notices if notice.code == "limit_missing"]
    assert [told in message and "150.0 m" in message for message in messages] == [True] * bool(told)
