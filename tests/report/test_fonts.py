"""Letters that the figures' own font lacks. No public name sets the fonts that stand in for it."""

from surge.report.figures import style

LETTER = "\N{HIRAGANA LETTER NO}"  # STIX, which comes with matplotlib, has this one Japanese letter


def drawn(monkeypatch, *families):
    monkeypatch.setattr(style, "_OTHER_SCRIPTS", families)
    monkeypatch.setattr(style, "_families", getattr(style._families, "__wrapped__", style._families))
    with style.styled():
        figure = style.new_figure("", 0.5)
        figure.text(0.1, 0.5, LETTER)
        return style.png(figure)


def test_an_installed_font_draws_what_would_be_a_box_and_a_missing_one_is_passed_over(monkeypatch, caplog):
    assert drawn(monkeypatch) == drawn(monkeypatch, "No Such Font") != drawn(monkeypatch, "STIXGeneral")
    assert not caplog.messages
