"""Extended periods against sums that can be done by hand."""

import math

import numpy as np
import pytest

import surge
from surge import InputError
from tests.steady.checks import codes

HOUR = 3600
# A tank of 36 m2 alone feeds 10 L/s, so it falls 1 m an hour. A lower reservoir waits behind a check valve.
DRAINING = f"""[JUNCTIONS]
J 0 10
[RESERVOIRS]
R 40
[TANKS]
T 50 6 1 8 {math.sqrt(4 * 36 / math.pi)}
[PIPES]
standby R J 100 300 100 0 CV
outlet T J 100 300 100
[OPTIONS]
Units LPS
"""


@pytest.fixture
def case_of(tmp_path):
    def read(extra="", old="", new=""):
        path = tmp_path / "network.inp"
        path.write_text(f"{DRAINING.replace(old, new)}{extra}\n[END]\n")
        return surge.load(path)

    return read


def levels(case_of, hours):
    return list(case_of.extended_period(hours * HOUR).tank_heads["T"] - 50)


def test_a_tank_drains_to_its_minimum_and_the_reservoir_takes_over(case_of):
    period = case_of().extended_period(7 * HOUR)
    assert period.tank_heads["T"] - 50 == pytest.approx([6, 5, 4, 3, 2, 1, 1, 1])
    assert period.flows["standby"] == pytest.approx([0] * 5 + [0.01] * 3)
    assert [(notice.code, notice.message[:10]) for notice in period.notices] == [
        ("tank_emptied", "At 5:00:00")
    ]


def test_a_junction_has_no_pressure_while_it_is_cut_off(case_of, tmp_path):
    case_of(old="0 CV", new="0 CLOSED").extended_period(7 * HOUR, out=tmp_path / "out")
    heads = np.genfromtxt(tmp_path / "out" / "period_heads.csv", delimiter=",", skip_header=1)
    assert heads[:, 1] == pytest.approx([56, 55, 54, 53, 52] + [math.nan] * 3, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("level", [1.50002, 1.50012, 1.50022])
def test_an_empty_tank_gives_nothing_however_the_seconds_round(case_of, level):
    assert case_of(old="50 6", new=f"50 {level}").extended_period(1900).flows["outlet"][-1] == 0


@pytest.mark.parametrize(("hours", "expected"), [(4, []), (6, [False])])
def test_a_later_start_finds_the_tank_that_has_emptied(case_of, hours, expected):
    later = case_of().with_values({"settings.start_time": hours * HOUR})
    assert [valve.is_full for valve in later.steady().tank_valves] == expected


def test_twin_tanks_fall_together_unless_the_step_is_too_long_which_is_reported(case_of):
    twin = f"[TANKS]\nU 50 6 1 8 {math.sqrt(4 * 36 / math.pi)}\n[PIPES]\ntie T U 20 300 100\n"
    assert "coarse_step" in codes(case_of(twin).extended_period(3 * HOUR))
    fine = case_of(twin + "[TIMES]\nHydraulic Timestep 30 sec").extended_period(HOUR)
    assert (fine.tank_heads["T"][-1], codes(fine)) == (pytest.approx(55.5, abs=0.05), set())


def test_a_tank_that_controls_turn_round_is_not_taken_to_zigzag(case_of):
    controls = "LINK feed OPEN IF NODE T BELOW 5.5\nLINK feed CLOSED IF NODE T ABOVE 6"
    extra = f"[RESERVOIRS]\nS 70\n[PIPES]\nfeed S T 100 100 100\n[CONTROLS]\n{controls}"
    assert not codes(case_of(extra).extended_period(5 * HOUR))


def test_a_control_closes_a_link_that_a_full_tank_has_shut_for_the_moment(case_of):
    extra = "[RESERVOIRS]\nS 70\n[PIPES]\nfeed S T 100 100 100\n[CONTROLS]\nLINK feed CLOSED AT TIME 1"
    assert levels(case_of(extra, old="50 6", new="50 8"), 3) == pytest.approx([8, 7, 6, 5])


def test_patterns_repeat_from_their_start(case_of):
    extra = "[PATTERNS]\n1 1 0.5 0\n[TIMES]\nPattern Start 1:00"
    assert levels(case_of(extra), 4) == pytest.approx([6, 5.5, 5.5, 4.5, 4])


def test_a_volume_curve_sets_the_level(case_of):
    curved = case_of("[CURVES]\nV 0 0\nV 5 360\nV 8 468", "\n[PIPES]", " 0 V\n[PIPES]")
    assert levels(curved, 3) == pytest.approx([6, 5, 4.5, 4])


@pytest.mark.parametrize(
    ("extra", "last"),
    [
        ("[CONTROLS]\nLINK outlet CLOSED IF NODE T BELOW 4.25", 4.25),
        ("[CONTROLS]\nLINK outlet CLOSED AT TIME 1:30", 4.5),
        ("[CONTROLS]\nLINK outlet CLOSED AT TIME 1:30 DISABLED", 2),
        ("[CONTROLS]\nLINK outlet CLOSED AT CLOCKTIME 12:15 AM\n[TIMES]\nStart ClockTime 11 PM", 4.75),
        ("[CONTROLS]\nLINK outlet CLOSED IF NODE J BELOW 54.5", 4),
        ("[RULES]\nRULE a\nIF TANK T LEVEL < 4.25\nTHEN PIPE outlet STATUS IS CLOSED", 4.2),
        ("[RULES]\nRULE a\nIF TANK T DRAINTIME < 2.55\nTHEN PIPE outlet STATUS IS CLOSED", 3.5),
        (
            "[RULES]\nRULE a\nIF SYSTEM TIME >= 1\nTHEN PIPE outlet STATUS IS CLOSED\nPRIORITY 1\n"
            "RULE b\nIF SYSTEM TIME >= 3\nTHEN PIPE outlet STATUS IS OPEN\nPRIORITY 2",
            4,
        ),
    ],
)
def test_controls_and_rules_stop_the_draining(case_of, extra, last):
    assert levels(case_of(extra), 4)[-1] == pytest.approx(last)


def test_controls_that_undo_each_other_are_reported(case_of):
    extra = "[CONTROLS]\nLINK outlet CLOSED IF NODE J ABOVE 50\nLINK outlet OPEN IF NODE J BELOW 45"
    assert codes(case_of(extra).steady()) == {"controls_conflict"}


def test_pressure_driven_demand_follows_its_curve(case_of):
    state = case_of("Demand Model PDA\nMinimum Pressure 20\nRequired Pressure 120").steady()
    assert state.flows["outlet"] == pytest.approx(0.01 * math.sqrt((state.heads["J"] - 20) / 100))
    assert codes(state) == {"low_pressure"}


def test_a_steady_state_can_start_between_two_steps(case_of):
    later = case_of().with_values({"settings.start_time": 2.25 * HOUR})
    assert later.steady().heads["T"] == pytest.approx(53.75)


def test_a_later_warning_gives_its_time_once(case_of):
    shares, case = [], case_of(old="0 CV", new="0 Closed")
    period = case.extended_period(7.5 * HOUR, progress=lambda _, share: shares.append(share))
    told = [(notice.code, notice.message[:11]) for notice in period.notices]
    assert told == [("cut_off", "At 5:00:00:"), ("tank_emptied", "At 5:00:00:")]
    assert (period.time[-1], shares[-1]) == (7.5 * HOUR, 1)


@pytest.mark.parametrize("duration", [-1, math.nan, math.inf, 1e12])
def test_an_impossible_duration_is_refused(case_of, duration):
    with pytest.raises(InputError, match="duration"):
        case_of().extended_period(duration)


def test_hours_between_long_steps_get_no_solution_of_their_own(case_of):
    """The control is only looked at every three hours, as in EPANET, and the levels between are exact."""
    times = "".join(f"{step} Time Step 3:00\n" for step in ("Hydraulic", "Pattern", "Report"))
    extra = f"[CONTROLS]\nLINK outlet CLOSED IF NODE J BELOW 55.5\n[TIMES]\n{times}"
    assert levels(case_of(extra), 4) == pytest.approx([6, 5, 4, 3, 3])


def test_a_tank_of_no_diameter_keeps_its_level_even_with_a_curve(case_of):
    fixed = case_of("[CURVES]\nV 0 0\nV 8 468", DRAINING.split("\n")[5], "T 50 6 1 8 0 0 V")
    period = fixed.extended_period(HOUR)
    assert (list(period.heads["T"]), codes(period)) == ([56, 56], {"not_modelled"})


def test_a_number_does_not_shut_a_pipe(case_of):
    state = case_of("[STATUS]\noutlet 0").steady()
    assert (state.flows["outlet"], codes(state)) == (pytest.approx(0.01), {"not_modelled"})


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("[PIPES]\nhair T J 3000 0.0001 100", {"placeholder_pipe"}),
        ("[VALVES]\nhair T J 1 TCV 1e15", set()),
    ],
)
def test_a_link_that_is_all_but_shut_changes_nothing(case_of, extra, expected):
    state = case_of("[PIPES]\ntwin T J 100 300 100\n" + extra).steady()
    loss = 10.667 * 100 * 0.005**1.852 / (100**1.852 * 0.3**4.871)
    assert (56 - state.heads["J"], codes(state)) == (pytest.approx(loss, rel=1e-3), expected)
