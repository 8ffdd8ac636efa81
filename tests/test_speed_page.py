"""docs/speed.md is what its template makes of the stored measurements."""

import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def page(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    import page

    for name in ("MEASURED", "PAGE"):
        monkeypatch.setattr(page, name, Path(shutil.copy(getattr(page, name), tmp_path)))
    return page


def test_recording_the_same_numbers_changes_nothing(page):
    committed = page.PAGE.read_text("utf-8")
    for name, section in json.loads(page.MEASURED.read_text("utf-8")).items():
        page.record(name, section)
    assert page.PAGE.read_text("utf-8") == committed


def test_new_numbers_change_their_own_rows_and_verdicts_alone(page):
    before = page.PAGE.read_text("utf-8").splitlines()
    section = json.loads(page.MEASURED.read_text("utf-8"))["spinning"]
    section["rows"]["furax"]["cpu"] = 2 * section["rows"]["sportpol"]["cpu"]
    page.record("spinning", section)
    after = page.PAGE.read_text("utf-8").splitlines()
    verdict, row = (new for old, new in zip(before, after, strict=True) if old != new)
    assert verdict.endswith("| 2 | 4 | 10 | **missed** |") and row.startswith("| furax |")
