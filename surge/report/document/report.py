"""``write_report``: from a case to the files that are handed in."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surge.files import refuse_input
from surge.report.document import appendices, body, provenance
from surge.report.document.blocks import Document, Section
from surge.report.document.conclusion import Conclusion, conclude
from surge.report.document.first_page import cover, first_page, title_of
from surge.report.document.page import page_bytes
from surge.report.document.study import DESIGN_PREFIX, Request, Study, carry_out
from surge.report.document.wave import waves
from surge.report.document.word import word_bytes
from surge.report.document.workbook import workbook_bytes
from surge.report.files.folder import check_folder, write_files
from surge.studies.scenarios.running import run_json
from surge.studies.verdict import worst_status
from surge.studies.workers.sharing import side_by_side
from surge.system.case import CaseFile

_FILES = ("report.html", "report.docx", "results.xlsx")
_MOST_PLAYED = 3  # scenarios, each of which is marched again for its frames


@dataclass(frozen=True, eq=False)
class Report:
    """A report that has been written, and the study behind it."""

    page: Path
    document: Path
    workbook: Path
    conclusion: Conclusion
    study: Study

    @property
    def passes(self) -> bool:
        """Whether the case passes as it stands, without any design that the report recommends."""
        return all(view.result.passes for view in self.study.required)

    def to_json(self) -> dict[str, Any]:
        study, conclusion = self.study, self.conclusion
        checks = {name: checked.to_json() for name, checked in study.checks.items()}
        forces = {name: each.to_json() for name, each in study.forces.items()}
        designed = {DESIGN_PREFIX + name: view for name, view in study.designed.items()}
        run_as = {name: view.name for name, view in (designed or study.by_name).items()}
        return {
            "report": str(self.page),
            "document": str(self.document),
            "workbook": str(self.workbook),
            "verdict": worst_status(view.status for view in study.required),
            "passes": self.passes,
            "conclusion": conclusion.headline,
            "findings": list(conclusion.findings),
            "cautions": list(conclusion.cautions),
            "recommended": study.recommended and study.recommended.name,
            **run_json({name: view.result for name, view in study.by_name.items()}, study.case.omissions),
            "design_scenarios": {name: view.result.to_json() for name, view in designed.items()},
            **(study.sizing.to_json() if study.sizing else {"studies": {}}),
            "class_schedule": [length.to_json() for length in study.lengths],
            "checks": {name: checks[twin] for name, twin in run_as.items() if twin in checks},
            "forces": {name: forces[twin] for name, twin in run_as.items() if twin in forces},
        }


def write_report(case: CaseFile, folder: str | Path, request: Request) -> Report:
    """Carry out the study, and write the page, the Word file and the workbook in ``folder``, all or none."""
    folder = Path(folder)
    check_folder(folder)
    for name in _FILES:
        refuse_input(folder / name, case.protected_files)
    study = carry_out(case, request)
    conclusion, command = conclude(study), provenance.command_text(case, request)
    content = document_of(study, conclusion, command)
    calls: list[Callable[[], Any]] = [functools.partial(waves, study.drawn_views[:_MOST_PLAYED])]
    calls += [drawing.pictures for drawing in content.drawings]
    with side_by_side(calls, request.workers, request.progress, "Drawing") as results:
        workbook = workbook_bytes(study, conclusion, command, content.hide)
        frames, content = next(results), content.with_pictures(results)
    contents = page_bytes(content, frames), word_bytes(content), workbook
    page, word, book = write_files(folder, zip(_FILES, contents, strict=True), case.protected_files)
    return Report(page, word, book, conclusion, study)


def document_of(study: Study, conclusion: Conclusion, command: str) -> Document:
    """A first page for the client, a short body, and those appendices that have anything to say."""
    sections = [Section("conclusion", "Finding", list(first_page(study, conclusion)))]
    parts = {
        "basis": ("Basis of design", body.basis(study)),
        "method": ("Method", body.method(study)),
        "results": ("Results", body.results(study, conclusion)),
        "schedules": ("Schedules", body.schedules(study)),
        "sign_off": ("Sign-off", body.sign_off(study)),
    }
    for number, (anchor, (title, blocks)) in enumerate(parts.items(), 1):
        sections.append(Section(anchor, f"{number}\N{EN SPACE}{title}", list(blocks)))
    parts = {
        "scenarios": ("The scenarios in detail", appendices.scenarios(study)),
        "measured": ("Measured traces", appendices.measured(study)),
        "sizing": ("Sizing", appendices.sizing(study)),
        "checks": ("Self-checks", appendices.checks(study)),
        "forces": ("Forces on the pipe", appendices.forces(study)),
        "assumptions": ("Inputs and assumptions", appendices.assumptions(study)),
        "repeat": ("Repeating the study", appendices.inputs(study, command)),
    }
    filled = [(anchor, title, found) for anchor, (title, blocks) in parts.items() if (found := list(blocks))]
    for letter, (anchor, title, found) in zip("ABCDEFG", filled, strict=False):
        sections.append(Section(anchor, f"Appendix {letter}\N{EN SPACE}{title}", found, letter == "A"))
    title, entries = title_of(study.case), cover(study.case)
    marks = [f"{label} {text}" for label, text in entries if text and label in ("Job number", "Revision")]
    return Document(
        title=title,
        cover=entries,
        reference=" · ".join([title[:70], *marks]),
        sections=sections,
        display=study.display,
        hide=provenance.path_hider(study.case),
    )
