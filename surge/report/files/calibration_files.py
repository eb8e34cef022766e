"""What ``surge calibrate --out`` writes."""

from __future__ import annotations

from pathlib import Path

from surge.report.figures.measured_figures import calibration_figures
from surge.report.figures.style import png
from surge.report.files.folder import file_stems, json_bytes, write_files
from surge.studies.calibration.result import Calibration


def write_calibration(calibration: Calibration, folder: Path) -> list[Path]:
    stems = file_stems(calibration.after)
    files = [
        ("fitted.toml", calibration.case_text(folder).encode()),
        ("calibration.json", json_bytes(calibration.to_json())),
        *((f"{stems[name]}_fitted.png", png(figure)) for name, figure in calibration_figures(calibration)),
    ]
    return write_files(folder, files, calibration.case.protected_files, (r".+_fitted\.png",))
