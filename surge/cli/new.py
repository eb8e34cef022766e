"""``surge new`` and ``surge schema``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from surge.cli import common
from surge.errors import InputError, Mistake
from surge.files import writing

_SOURCES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".inp")


def _option(help_text: str, *names: str, metavar: str = "VALUE") -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, show_default=False)


def new(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A long-section (.xlsx, .csv) or an EPANET file; or a name for a case from the template."
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The case to write. Left out: named after FILE.")] = None,
    title: Annotated[str | None, typer.Option(help="Shown on plots and reports.")] = None,
    schema_file: Annotated[
        Path | None, typer.Option("--schema", help="JSON Schema for editors; written unless it exists.")
    ] = None,
    gravity: Annotated[bool, _option("A gravity main with a valve at its end.", "--gravity")] = False,
    flow: Annotated[str | None, _option('In the main, from all sets: "150 L/s".')] = None,
    source_level: Annotated[str | None, _option("Water level at the start: 45, or a range, 44..46.")] = None,
    delivery_level: Annotated[str | None, _option("Water level at the end, likewise.")] = None,
    max_pressure: Annotated[str | None, _option('Upper limit: "16 bar". Left out: the class\'s.')] = None,
    min_pressure: Annotated[str | None, _option('Lower limit: "-3 m". Left out: no suction.')] = None,
    head: Annotated[str | None, _option("Pump head. Left out: what the main needs.")] = None,
    curve: Annotated[Path | None, _option("Pump datasheet of one set, as a table.", metavar="FILE")] = None,
    pumps: Annotated[int | None, _option("Identical pump sets at work.", metavar="COUNT")] = None,
    speed: Annotated[str | None, _option('Rated pump speed: "1450 rpm".')] = None,
    efficiency: Annotated[str | None, _option("Of a pump at its duty: 0.8.")] = None,
    inertia: Annotated[str | None, _option('Of one pump and its motor: "3 kg m2".')] = None,
    material: Annotated[str | None, _option("ductile_iron, steel, pvc, pe100, grp...")] = None,
    size: Annotated[str | None, _option('Nominal size: DN400, OD315, "16 in".')] = None,
    pipe_class: Annotated[str | None, _option('PN16, K9, C40, "Sch 40"...', "--class")] = None,
    sdr: Annotated[str | None, _option("Outside diameter over wall.")] = None,
    wall: Annotated[str | None, _option('Wall thickness: "8 mm".')] = None,
    diameter: Annotated[str | None, _option("Bore, in place of the nominal size.")] = None,
    wave_speed: Annotated[str | None, _option("Left out: from material and wall.")] = None,
    roughness: Annotated[str | None, _option("Left out: the material's.")] = None,
    sheet: Annotated[str | None, _option("Sheet of the workbook.", metavar="NAME")] = None,
    column: Annotated[
        list[str] | None,
        _option("Picks a column of the long-section: elevation=Invert.", metavar="NAME=HEADER"),
    ] = None,
    unit: Annotated[
        list[str] | None, _option("Gives a column its unit: chainage=km.", metavar="NAME=UNIT")
    ] = None,
    decimal: Annotated[
        str | None, _option("Decimal mark of the long-section.", metavar="point|comma")
    ] = None,
    encoding: common.EncodingOption = None,
    rows: Annotated[
        tuple[int, int] | None, _option("Rows of the long-section, with its header.", metavar="FIRST LAST")
    ] = None,
) -> None:
    """Write a commented case that runs as it is. What you leave out is assumed, and marked so."""
    options = dict(locals())

    from surge.readers.schema import schema_text
    from surge.readers.starter import Wishes, draft_case
    from surge.sentences import command_line

    source, case = _source_and_case(file, out)
    table = {
        "sheet": sheet,
        "columns": _pairs(column, "--column"),
        "units": _pairs(unit, "--unit"),
        "decimal": decimal,
        "rows": list(rows or ()),
    }
    if any(table.values()) and (source is None or source.suffix.lower() == ".inp"):
        message = "--sheet, --column, --unit, --decimal and --rows are for a long-section. Give one."
        raise InputError(Mistake("", message))
    table = {key: value for key, value in (table | {"encoding": encoding}).items() if value}
    named_alike = {name: value for name, value in options.items() if name in Wishes.__dataclass_fields__}
    wishes = Wishes(source=source, table=table, **named_alike)
    schema_file = schema_file or case.with_name("case.schema.json")
    draft = draft_case(wishes, case, schema_file)
    if not schema_file.exists():
        _write(schema_file, schema_text())
    _write(case, draft.text)
    for account in draft.accounts:
        print("\n  ".join(account))
    print(f"Wrote {case}")
    if draft.assumptions:
        print("\n  ".join(["Assumed, for you to replace:", *draft.assumptions]))
    for remark in draft.remarks:
        print(f"Note: {remark}")
    print("Next:", command_line("surge", "report", str(case), "--out", "report"))


def schema(
    out: Annotated[Path | None, typer.Option(help="The file to write. Left out: standard output.")] = None,
) -> None:
    """Print the JSON Schema of case files, with which editors complete and check them."""
    from surge.readers.schema import schema_text

    if out is None:
        print(schema_text(), end="")
    elif out.suffix.lower() != ".json":
        raise InputError(Mistake("--out", f'"{out}" is not a JSON file. Give a name that ends in .json.'))
    else:
        _write(out, schema_text())


def _source_and_case(file: Path | None, out: Path | None) -> tuple[Path | None, Path]:
    is_source = (
        file and file.suffix.lower() != ".toml" and (file.suffix.lower() in _SOURCES or file.is_file())
    )
    if file and out and not is_source:
        raise InputError(Mistake("--out", f'"{file}" already names the case, or is no file. Give one name.'))
    case = out or file or Path("case.toml")
    if case.is_dir():
        case = case / f"{file.stem if file and is_source else 'case'}.toml"
    elif is_source and not out:
        case = case.with_suffix(".toml")
    elif case.suffix.lower() != ".toml":
        case = case.with_name(f"{case.name}.toml")
    if case.exists() or case.is_symlink():
        raise InputError(Mistake("", "exists, and is never overwritten. Name another with --out.", str(case)))
    return file if is_source else None, case


def _pairs(texts: list[str] | None, flag: str) -> dict[str, str]:
    if wrong := [text for text in texts or () if "=" not in text]:
        raise InputError(Mistake(flag, f'"{wrong[0]}" has no "=". Write it like {flag} chainage=VALUE.'))
    return {name.strip(): value for name, _, value in (text.partition("=") for text in texts or ())}


def _write(path: Path, text: str) -> None:
    with writing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
