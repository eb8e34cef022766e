"""Tanks that stay full or empty with no level control, which once made an extended period crawl."""

import math
from pathlib import Path

import numpy as np
import pytest

import surge
from tests.steady.oracle import epanet_answers

HOUR = 3600
TWO_FULL_TANKS = Path(__file__).with_name("cases") / "two_full_tanks.inp"
AREA = math.pi * 30**2 / 4  # of the store, which gives or takes all that passes the small tanks


def network(tmp_path, text):
    (tmp_path / "tanks.inp").write_text(f"[OPTIONS]\nUnits LPS\n{text}[END]\n")
    return surge.load(tmp_path / "tanks.inp")


def zones(count, pattern="1"):
    """A store feeds tanks through one main, and each tank feeds 3 L/s."""
    text = "[TANKS]\nstore 60 9 0 10 30 0\n[JUNCTIONS]\nhub 0 0\n[PIPES]\nmain store hub 1000 350 120\n"
    for k in range(count):
        text += f"[JUNCTIONS]\nd{k} 0 3\n[TANKS]\nT{k} {35 + k} {3.9 - 0.03 * k} 0 4 8 0\n"
        text += f"[PIPES]\nin{k} hub T{k} {400 + 70 * k} 150 120\nout{k} T{k} d{k} 300 150 120\n"
    return f"{text}[PATTERNS]\n1 {pattern}\n"


def day_of(case, hours=24):
    steps = []
    period = case.extended_period(hours * HOUR, progress=lambda _, share: steps.append(share))
    assert hours < len(steps) < hours + 60
    return period


def test_two_full_tanks_agree_with_epanet_at_a_short_step(tmp_path):
    period = day_of(surge.load(TWO_FULL_TANKS))
    short = tmp_path / "short.inp"
    short.write_text(TWO_FULL_TANKS.read_text().replace("[END]", "[TIMES]\nHydraulic Timestep 30 sec\n[END]"))
    answers = epanet_answers(short, 4 * HOUR)
    for tank, heads in period.tank_heads.items():
        assert heads[:5] == pytest.approx([answers[k * HOUR].heads[tank] for k in range(5)], abs=0.005)
    assert period.tank_heads["T1"][1:] == pytest.approx(39) and period.tank_heads["T2"][1:] == pytest.approx(
        49
    )
    assert period.flows["u1"][1:] == pytest.approx(0.004, rel=1e-4)  # on average, what the zone draws
    assert {notice.code for notice in period.notices} == {"tank_held"}


@pytest.mark.parametrize("count", [2, 6])
def test_a_store_loses_just_what_the_zones_draw_and_gain(tmp_path, count):
    period = day_of(network(tmp_path, zones(count)))
    gained = (
        sum(heads - heads[0] for name, heads in period.tank_heads.items() if name != "store") * 16 * math.pi
    )
    expected = 69 - (count * 0.003 * period.time + gained) / AREA
    assert period.tank_heads["store"] == pytest.approx(expected, abs=1e-3)
    assert period.tank_heads["T1"][2:] == pytest.approx(40)


def test_a_held_tank_falls_while_its_inlet_cannot_keep_up(tmp_path):
    text = zones(2, "1 1 25 1 1 1")
    period = day_of(network(tmp_path, text), 5)
    fine = network(tmp_path, f"{text}[TIMES]\nHydraulic Timestep 2 min\n").extended_period(5 * HOUR)
    levels = period.tank_heads["T0"] - 35
    assert levels[3] < 3 and levels[[2, 5]] == pytest.approx(4)
    assert levels == pytest.approx(fine.tank_heads["T0"] - 35, abs=0.05)


@pytest.mark.parametrize("count", [2, 4])
def test_empty_tanks_pass_on_just_what_they_get(tmp_path, count):
    text = "[RESERVOIRS]\nspring 70\n[TANKS]\nstore 0 1 0 10 30 0\n"
    for k in range(count):
        text += f"[TANKS]\nT{k} {35 + k} {0.2 + 0.1 * k} 0 4 8 0\n"
        text += f"[PIPES]\nin{k} spring T{k} {900 + 200 * k} 60 120\nout{k} T{k} store 300 150 120\n"
    period = day_of(network(tmp_path, text))
    # Hazen-Williams, from the spring to the floor of each tank.
    fed = sum(((35 - k) * 120**1.852 * 0.06**4.871 / 10.667 / (900 + 200 * k)) ** 0.54 for k in range(count))
    assert np.diff(period.tank_heads["store"][2:]) == pytest.approx(fed * HOUR / AREA, rel=2e-3)
    assert period.tank_heads["T1"][2:] == pytest.approx(36)


def test_a_later_start_finds_the_tanks_full():
    heads = surge.load(TWO_FULL_TANKS, {"settings.start_time": "9.5 h"}).steady().heads
    assert (heads["T1"], heads["T2"]) == pytest.approx((39, 49))
