"""What ``surge size`` and ``surge sweep`` write."""

from __future__ import annotations

from pathlib import Path

from surge.report.design_basis import display_of, sizing_display
from surge.report.figures import style
from surge.report.figures.design_charts import study_charts, sweep_charts
from surge.report.files.folder import file_stems, json_bytes, write_files
from surge.report.tables import design_tables
from surge.report.tables.table import csv_bytes
from surge.studies.sizing.result import Sizing
from surge.studies.sweeps.sweep import Sweep
from surge.system.case import CaseFile

_OF_SIZING = (r".+\.design\.toml", r".+\.trials\.csv", r"(?!sweep\.).+\.(extremes|region)\.png")
_OF_SWEEPS = (r"sweep\.(extremes|region)\.png",)


def write_sizing(case: CaseFile, sizing: Sizing, folder: Path) -> list[Path]:
    """For each study its trials and charts, and if it is feasible its design as a case."""
    display = sizing_display(sizing)
    files = {
        "sizing.json": json_bytes(sizing.to_json()),
        "sizing.csv": csv_bytes(design_tables.summary_table(sizing, display), display),
    }
    for name, stem in file_stems(sizing.studies).items():
        result = sizing.studies[name]
        if result.feasible:
            files[f"{stem}.design.toml"] = result.case_text(folder).encode()
        files[f"{stem}.trials.csv"] = csv_bytes(design_tables.trials_table(result), display)
        for kind, chart in study_charts(result, display).items():
            files[f"{stem}.{kind}.png"] = style.png(chart)
    return write_files(folder, files.items(), case.protected_files, _OF_SIZING)


def write_sweep(case: CaseFile, sweep: Sweep, folder: Path) -> list[Path]:
    display = display_of(sweep.models.values(), sweep.variables)
    files = {"sweep.csv": csv_bytes(design_tables.sweep_table(sweep), display)}
    for kind, chart in sweep_charts(sweep, display).items():
        files[f"sweep.{kind}.png"] = style.png(chart)
    return write_files(folder, files.items(), case.protected_files, _OF_SWEEPS)
