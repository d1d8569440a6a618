"""`--report`, and what happens when the report cannot be written."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import reserving as rs
from tests.report import cases
from tests.support import SWISS_WORKBOOK

QUICK = ("--model", "odp", "--no-counts")
ODP_RESERVE = "1,462,108"
"""The chain ladder's, as tests.support.chain_ladder_reserves gives it."""


@pytest.fixture
def source(tmp_path):
    return Path(shutil.copy(SWISS_WORKBOOK, tmp_path / "claims.xlsx"))


def test_the_notes_hold_all_that_repeats_the_run(run, source, tmp_path):
    done = run("reserve", source, *QUICK, "--report", tmp_path / "out.XLSX")
    assert done.code == 0 and "out.XLSX" in done.err
    with (tmp_path / "out.XLSX").open("rb") as file:
        record = dict(openpyxl.load_workbook(file)["Notes"].iter_rows(max_col=2, values_only=True))
    assert record["Input"] == "claims.xlsx"
    assert record["SHA-256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert record["Written by"] == f"reserving {rs.__version__}"
    assert record["Options"].startswith("ConstantDispersion(") and "power=1.0" in record["Options"]


def test_compare_writes_a_page(run, source, tmp_path):
    done = run("compare", source, "--model", "odp,mack", "--report", tmp_path / "out.html")
    assert done.code == 0
    assert ODP_RESERVE in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_the_input_is_never_overwritten(run, source, tmp_path):
    before = source.read_bytes()
    done = run("reserve", source, *QUICK, "--report", tmp_path / "." / source.name)
    assert done.code == 2 and "is the input" in done.err and ODP_RESERVE in done.out
    with pytest.raises(rs.InputError, match="is the input"):
        rs.compare(rs.read_triangle(source), models=["odp"]).to_excel(source)
    assert source.read_bytes() == before


def test_results_are_printed_when_the_folder_is_absent(run, source, tmp_path):
    done = run("reserve", source, *QUICK, "--report", tmp_path / "absent" / "out.xlsx")
    assert done.code == 2 and "cannot be written" in done.err and ODP_RESERVE in done.out


def test_a_locked_report_is_left_as_it_was(run, source, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")  # As Windows does while Excel has it open.

    target = tmp_path / "out.xlsx"
    target.write_bytes(b"older")
    monkeypatch.setattr(Path, "replace", locked)
    done = run("reserve", source, *QUICK, "--report", target)
    assert done.code == 2 and "Close it" in done.err and ODP_RESERVE in done.out
    assert target.read_bytes() == b"older" and sorted(tmp_path.iterdir()) == [source, target]


def test_a_wrong_ending_is_refused_before_the_work(run, source, tmp_path):
    done = run("reserve", source, "--report", tmp_path / "out.pdf")
    assert (done.code, done.out) == (2, "") and ".xlsx" in done.err
    with pytest.raises(rs.InputError, match=r"End it in \.xlsx"):
        cases.result("capecod").to_excel(tmp_path / "out.html")
    assert list(tmp_path.iterdir()) == [source]


def test_a_page_is_utf8_whatever_the_console_is(source, tmp_path):
    legacy = {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONUTF8": "0"}
    arguments = ["compare", source, "--model", "odp", "--report", tmp_path / "out.html"]
    done = subprocess.run(
        [sys.executable, "-m", "reserving", *arguments],
        env=os.environ | legacy | {"PYTHONCOERCECLOCALE": "0"},
        capture_output=True,
        check=True,
    )
    assert ODP_RESERVE.encode() in done.stdout
    assert "√MSEP" in (tmp_path / "out.html").read_text(encoding="utf-8")
