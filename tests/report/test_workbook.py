"""Workbooks as stored, and as LibreOffice calculates them from their formulas alone."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import reserving as rs
from reserving.report.contents.grids import factors_of
from tests.report import cases
from tests.report.programs import libreoffice
from tests.support import total


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")

    def written(name):
        path = folder / f"{name}.xlsx"
        if not path.exists():
            cases.result(name).to_excel(path)
        return path

    return written


def stored(path):
    return openpyxl.load_workbook(path, data_only=True)


def row_of(sheet, label):
    """The cells of the last row that starts with the label, without the label."""
    return [row[1:] for row in sheet.iter_rows() if row[0].value == label][-1]


def formulas(book):
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    return [cell for cell in cells if cell.data_type == "f"]


@pytest.fixture(scope="module")
def recalculated(written, tmp_path_factory):
    """Every workbook after openpyxl has dropped its stored values, and one with a new factor."""
    bare, folder = tmp_path_factory.mktemp("bare"), tmp_path_factory.mktemp("recalculated")
    for name in cases.NAMES:
        openpyxl.load_workbook(written(name)).save(bare / f"{name}.xlsx")
    assert row_of(stored(bare / "swiss.xlsx")["Summary"], "Reserve")[0].value is None
    book = openpyxl.load_workbook(written("swiss"))
    row_of(book["Completed"], "9")[0].value *= 2
    book.save(bare / "doubled.xlsx")
    libreoffice(sorted(bare.iterdir()), folder)
    return lambda name: stored(folder / f"{name}.xlsx")


def test_libreoffice_calculates_every_stored_value_again(written, recalculated):
    for name in cases.NAMES:
        before, after = stored(written(name)), recalculated(name)
        cells = formulas(openpyxl.load_workbook(written(name)))
        assert cells or name not in cases.FITS
        for cell in cells:
            old, new = (book[cell.parent.title][cell.coordinate].value for book in (before, after))
            assert new == pytest.approx(old, rel=1e-9, abs=1e-12), (name, cell, cell.value)
        assert not [c for s in after for row in s.iter_rows() for c in row if c.data_type == "e"]

    for name in cases.FITS:
        book, reserve = recalculated(name), total(cases.result(name))
        assert row_of(book["Summary"], "Reserve")[0].value == pytest.approx(reserve, rel=1e-9)
        assert row_of(book["Cash flows"], "Total")[2].value == pytest.approx(reserve, rel=1e-9)

    # Twice the origin factor is twice that origin's reserve, in every total.
    fit, book = cases.result("swiss"), recalculated("doubled")
    expected = pytest.approx(total(fit) + fit.reserves.loc[9, "reserve"], rel=1e-9)
    assert row_of(book["Summary"], "Reserve")[0].value == expected
    assert row_of(book["Cash flows"], "Total")[2].value == expected


def test_the_swiss_workbook_stores_the_published_figures(written):
    book = stored(written("swiss"))
    # Boucher & Davidov (2012), Model III, within the 0.1% of their rounding.
    assert row_of(book["Summary"], "Reserve")[0].value == pytest.approx(1_445_023, rel=1e-3)
    errors = [cell.value for cell in row_of(book["MSEP"], "Total")[3:6]]
    assert errors == pytest.approx([183_393, 190_469, 264_407], rel=1e-3)
    assert row_of(book["Model comparison"], "constant")[1].value == pytest.approx(1_452_039, 1e-3)
    assert [cell.value for cell in row_of(book["Input"], "9")[:4]] == [
        *(16835453, 5001897, 489356, None)
    ]


@pytest.mark.parametrize("name", cases.FITS)
def test_future_cells_and_no_others_are_shaded_products(written, name):
    book, future = openpyxl.load_workbook(written(name)), cases.result(name).projection.future
    sheet = book["Completed"]
    top = row_of(sheet, "Development factor")[0].row
    cells = list(sheet.iter_rows(top + 1, top + len(future), 3, 2 + future.shape[1]))
    product = re.compile(rf"=\$B\d+\*[A-Z]+\${top}(\*'Cell factors'![A-Z]+\d+)?")
    assert [
        [bool(product.fullmatch(str(c.value))) for c in row] for row in cells
    ] == future.tolist()
    assert [[c.fill.fgColor.rgb == "FFDCEDF8" for c in row] for row in cells] == future.tolist()
    assert sheet.freeze_panes == f"B{top}"
    if name in ("swiss", "messy", "inflation", "calibrated"):
        assert ("Cell factors" in book) == (name in ("inflation", "calibrated"))


def test_factors_survive_margins_that_cancel():
    expected = np.array([[5.0, -5.0, 0.0], [1.0, 5.0, 2.0], [0.0, 0.0, 0.0]])
    origin, development, cell = factors_of(expected, np.ones((3, 3), dtype=bool), 3)
    assert np.outer(origin, development) * cell == pytest.approx(expected)


def test_labels_stay_text(written):
    book = openpyxl.load_workbook(written("labels"))
    for label in cases.LABELS[:-1]:
        cell = book["Input"].cell(row_of(book["Input"], label)[0].row, 1)
        assert (cell.data_type, cell.quotePrefix) == ("s", label[0] in "=@")
    assert not [cell for cell in formulas(book) if cell.value == "=1+1"]
    assert row_of(book["Input"], "a\\x1b[31m")


def test_models_names_become_distinct_sheets(written):
    names = stored(written("comparison")).sheetnames
    assert {"Completed, =a_b", "Completed, =a_b 2", "Completed, it_s"} <= set(names)


def test_gaps_and_exclusions_show(written):
    sheet = stored(written("messy"))["Completed"]
    assert [cell.value for cell in row_of(sheet, "2")[3:5]] == ["?", "?"]
    assert [bool(cell.font.strike) for cell in row_of(sheet, "4")[1:4]] == [False, True, False]


def test_a_method_without_errors_shows_none(written):
    book = stored(written("capecod"))
    texts = [cell.value for row in book["Summary"].iter_rows() for cell in row]
    assert "√MSEP" not in texts
    assert "This method gives no estimate of its error." in texts


def test_the_comparison_says_what_the_other_models_lack(written):
    sheet = stored(written("mack-tail"))["Model comparison"]
    assert any("without this report's tail=1.05" in str(cell.value) for cell in sheet["A"])
    assert row_of(sheet, "mack")[1].value == pytest.approx(total(rs.Mack().fit(cases.plain())))


def test_the_rating_table_prices_as_the_tariff_does(written):
    book, row = stored(written("tariff")), {"=zone": "=1+1", "age_band": "young"}
    rating = {line[:2]: line[2] for line in book["Rating table"].iter_rows(values_only=True)}
    price = row_of(book["Summary"], "Base rate")[0].value * np.prod(
        [rating[k] for k in row.items()]
    )
    assert price == pytest.approx(cases.result("tariff").predict(pd.DataFrame([row])).iloc[0])


def test_a_saved_tariff_has_a_report(tmp_path):
    cases.result("tariff").save(tmp_path / "tariff.json")
    rs.load_tariff(tmp_path / "tariff.json").to_excel(tmp_path / "out.xlsx")
    assert row_of(stored(tmp_path / "out.xlsx")["Notes"], "Input")[0].value == "tariff.json"


def test_every_group_is_exported_under_the_users_names(written):
    lines = list(stored(written("credibility"))["Groups"].iter_rows(values_only=True))
    head, *rows = lines[-41:]
    assert head[:3] == ("parish", "land_use", "Exposure")
    premiums = [row[head.index("Risk premium")] for row in rows]
    assert premiums == pytest.approx(list(cases.result("credibility").groups["risk_premium"]))


def test_a_portfolio_names_what_its_total_leaves_out(written):
    book = stored(written("portfolio"))
    reserve = sum(total(rs.fit(each, model="odp")) for each in list(cases.book().values())[:-1])
    assert row_of(book["Summary"], "Reserve")[0].value == pytest.approx(reserve)
    assert row_of(book["Not fitted"], "<b>x</b>")[0].value == "9"


def test_charts_are_native(written):
    parts = zipfile.ZipFile(written("swiss")).namelist()
    assert len([part for part in parts if part.startswith("xl/charts/chart")]) >= 4
    assert not [part for part in parts if "media" in part]
