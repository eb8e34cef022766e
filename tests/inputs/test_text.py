"""Text files in every usual encoding."""

import pytest

import surge
from surge import InputError
from tests.rigs import RIG_R, values_of

TEXT = f'title = "Château d\u2019eau, 20 °C"\n{RIG_R}'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, line_end):
    file = tmp_path / "château d'eau.toml"
    file.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert surge.load(file).text().splitlines() == TEXT.splitlines()


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (b"abcdefghijklmnop\x00\x01\x02", "binary"),
        (b"\xff\xfea\x00b", "damaged"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, phrase):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(InputError, match=phrase):
        surge.load(tmp_path / "a.toml")


def test_a_missing_file_a_folder_and_a_huge_file_are_named(tmp_path, monkeypatch):
    (tmp_path / "main.toml").write_text("x" * 200)
    with pytest.raises(InputError, match=r'Did you mean "main\.toml"'):
        surge.load(tmp_path / "mian.toml")
    with pytest.raises(InputError, match="is a folder"):
        surge.load(tmp_path)
    monkeypatch.setenv("SURGE_MAX_FILE_BYTES", "100")
    with pytest.raises(InputError, match="SURGE_MAX_FILE_BYTES"):
        surge.load(tmp_path / "main.toml")


def test_another_code_page_is_stated(tmp_path):
    (file := tmp_path / "a.toml").write_bytes(f'title = "Отметка"\n{RIG_R}'.encode("cp1251"))
    assert "Отметка" in surge.load(file, encoding="cp1251").text()
    for wrong in ("utf-8", "no such", "hex"):
        with pytest.raises(InputError, match=f'cannot be read as "{wrong}"'):
            surge.load(file, encoding=wrong)


def test_a_table_names_its_encoding(tmp_path):
    (tmp_path / "route.csv").write_bytes("桩号,高程\n0,0\n500,7\n1000,0\n".encode("gbk"))
    profile = {"file": "route.csv", "encoding": "gbk", "columns": {"chainage": "桩号", "elevation": "高程"}}
    case = surge.loads(RIG_R, {"pipe.main.profile": profile}, folder=tmp_path)
    assert values_of(case, "pipe.main").profile[1] == (500, 7)
