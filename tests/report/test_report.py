"""report.html in a browser, and results.xlsx."""

import hashlib
import html
import json
import re
import shutil

import docx
import openpyxl
import pytest

from tests.report.cases import CLOSURE, JOUKOWSKY, RISING_MAIN, VESSEL, written
from tests.rigs import command

TITLE = '</title></script><img src=x onerror="document.title=1">{{7*7}} $\\frac{$'
NAME = "=1+1</script><b>"
A4_TEXT_WIDTH = 680  # px


@pytest.fixture(scope="module")
def closure(tmp_path_factory):
    """The folder of a report on the rig's instant closure, whose names are all markup and formulas."""
    folder = tmp_path_factory.mktemp("closure")
    profile = written(folder, "chainage,elevation\n0,0\n1000,0\n", "line.csv")
    text = CLOSURE.replace("length = 1000", f"profile = '{profile}'")
    text += f"[project]\nclient = '{NAME}'\nnumber = '{TITLE}'\nrevision = 2\ndate = 2031-05-04\n"
    text += 'notes = "One\\u0007 & <w:p>\\n\\nTwo"\n'
    case = written(folder, f"title = '{TITLE}'\n{text}[scenario.'{NAME}']\nlimits.max_pressure = '210 m'")
    result = command("report", case, "--out", folder, "--no-sizing", "--set", "fluid.density=998.2", "--json")
    assert result.exit_code == 0 and not json.loads(result.stdout)["passes"]
    return folder


@pytest.fixture(scope="module")
def tab():
    """One tab of a browser, with what it has logged and the addresses that it has asked for."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        page, heard = driver.chromium.launch(executable_path=chromium).new_page(), []
        page.on("console", lambda message: heard.append(message.text))
        page.on("pageerror", lambda error: heard.append(error.message))
        page.on("request", lambda request: request.url.startswith("data:") or heard.append(request.url))
        yield page, heard


@pytest.fixture
def page(tab, closure):
    """The report, opened from disk. Whatever a test does, it must log nothing and fetch nothing."""
    (page, heard), address = tab, (closure / "report.html").as_uri()
    heard.clear()
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(address)
    yield page
    assert set(heard) <= {address}


def test_the_conclusion_comes_first_and_names_stay_text(page):
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("h2").first.inner_text() == "Finding"
    assert f"rises to {150 + JOUKOWSKY:.1f} m" in page.inner_text("#conclusion")
    assert f"broken by {JOUKOWSKY - 40:.1f} m" in page.inner_text("#results")
    assert NAME in page.locator("#wave-scenario option").all_inner_texts()
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_the_wave_plays_pauses_and_scrubs(page):
    from playwright.sync_api import expect

    clock, slider = page.locator("#wave-clock"), page.locator("#wave-time")
    drawing = "document.getElementById('wave-profile').toDataURL()"
    at_rest = page.evaluate(drawing)
    page.click("#wave-play")
    expect(clock).not_to_have_text("0.00 s")
    page.click("#wave-play")
    expect(page.locator("#wave-play")).to_have_text("Play")
    paused = slider.input_value()
    page.evaluate("new Promise(done => setTimeout(done, 150))")
    assert slider.input_value() == paused
    slider.fill(slider.get_attribute("max"))
    expect(clock).to_have_text("9.00 s")
    assert page.evaluate(drawing) != at_rest
    page.select_option("#wave-scenario", index=1)
    expect(clock).to_have_text("0.00 s")


def test_the_pointer_reads_the_front_where_theory_puts_it(page):
    """Half a second after the closure the front is halfway up the pipe."""
    times = json.loads(page.text_content("#wave-data"))[0]["times"]
    page.fill("#wave-time", str(min(range(len(times)), key=lambda at: abs(times[at] - 0.6))))
    width = page.locator("#wave-profile").bounding_box()["width"]
    for share, expected in ((0.35, 150), (0.75, 150 + JOUKOWSKY)):
        page.hover("#wave-profile", position={"x": share * width, "y": 100})
        assert f"pressure {expected:.1f} m" in page.inner_text("#wave-readout")
    page.click("#wave-lowest")
    assert f"pressure {150 - JOUKOWSKY:.1f} m" in page.inner_text("#wave-readout")


def test_in_print_nothing_is_wider_than_a4(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
    assert not page.is_visible("#wave")


def test_the_run_can_be_repeated_from_the_page_which_names_no_folder(closure):
    text = html.unescape((closure / "report.html").read_text(encoding="utf-8"))
    assert "--no-sizing --set fluid.density=998.2" in text and "loss_coefficient = 11342.315156" in text
    assert hashlib.sha256((closure / "line.csv").read_bytes()).hexdigest() in text
    assert str(closure) not in text and not re.search(r"https?://", text)


def test_the_word_file_has_real_headings_and_the_tables_and_figures_of_the_page(page, closure):
    file = docx.Document(closure / "report.docx")
    headings = [each.text for each in file.paragraphs if each.style.name == "Heading 1"]
    assert headings == page.locator("h2").all_text_contents()[1:] and len(headings) > 5
    cells = [cell.text for table in file.tables[1:] for row in table.rows[1:] for cell in row.cells]
    assert cells == page.locator("td").all_text_contents()
    assert len(file.inline_shapes) == page.locator("figure").count() > 3


def test_users_text_stays_text_in_the_word_file(closure):
    file = docx.Document(closure / "report.docx")
    texts = [paragraph.text for paragraph in file.paragraphs]
    assert texts[1] == file.core_properties.title == TITLE and {"One  & <w:p>", "Two"} <= set(texts)
    entries = [cell.paragraphs[1].text for row in file.tables[0].rows for cell in row.cells]
    assert entries == [NAME, TITLE, "2", "", "", "2031-05-04"]
    fields = {each.text.split()[0] for each in file.element.xpath("//w:instrText")}
    assert fields == {"TOC", "SEQ"} and str(closure) not in file.element.xml


def test_the_workbook_holds_numbers_and_text_but_no_formula(closure):
    book = openpyxl.load_workbook(closure / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or str(closure) in str(cell.value)]
    titles, base, other = book["Summary"].values
    assert (base[2], other[0], other[2]) == ("FAIL", NAME, "pass")
    assert base[titles.index("Highest pressure (m)")] == pytest.approx(150 + JOUKOWSKY, abs=0.01)
    assert {"Envelope base", "History base", "Self-checks", "Forces", "Assumptions"} <= set(book.sheetnames)


def test_a_failing_case_gets_its_sized_design_recommended_with_a_datasheet(report_of):
    report = report_of(RISING_MAIN + VESSEL, sizing=True)
    assert not report.json["passes"] and "We recommend" in report.headline
    assert "the water column parts" in report.headline
    [design] = report.json["design_scenarios"].values()
    assert design["min_pressure_m"] >= 0 and design["max_pressure_m"] <= 60
    assert all(code in report.page for code in ("column_separation", "ESTIMATED"))

    sheet = report.datasheet
    items = (
        "Total volume",
        "Greatest air volume",
        "Air volume at steady state",
        "Working pressure of the gas",
    )
    total, most, first, working = (float(sheet[item].split()[0]) for item in items)
    assert total == pytest.approx(most / 0.8, 2e-3)
    precharge = float(sheet["Precharge (vessel empty of water)"].split()[0])
    assert (precharge + 10.35) * total == pytest.approx((working + 10.35) * first, 5e-3)  # Boyle's law
