"""Workbooks that another program wrote."""

import datetime

import openpyxl
import pytest

import reconfref
from reconfref.formats.tables import template


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    for row in template.write(reconfref.load_case("33bus")):
        workbook.active.append(
            [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row]
        )
    return workbook


def test_a_workbook_is_the_same_network(book, tmp_path):
    book.create_sheet("Notes").append(["Measured in March", datetime.date(2020, 3, 1)])
    book.save(tmp_path / "case.xlsx")
    assert reconfref.load_case(tmp_path / "case.xlsx") == reconfref.load_case("33bus")


@pytest.mark.parametrize(
    ("value", "cause"),
    [(datetime.date(2020, 5, 1), "formatted as a date"), ("=1+1", "never computed")],
)
def test_what_only_looks_like_a_number_is_refused(book, tmp_path, value, cause):
    book.active["B20"] = value
    book.save(tmp_path / "case.xlsx")
    with pytest.raises(reconfref.InputError, match=f"row 20: p_kw: .*{cause}"):
        reconfref.load_case(tmp_path / "case.xlsx")
