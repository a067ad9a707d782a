import openpyxl
import pytest

import knockon
from knockon_loaders.base.schema import READABLE
from tests.support.commands import knockon_command


def test_a_filled_template_loads_without_a_warning(tmp_path):
    file = tmp_path / "june.xlsx"
    knockon_command("template", file)
    with pytest.raises(knockon.InputError, match="no rows"):
        knockon.read_files(file)
    book = openpyxl.load_workbook(file)
    assert book.sheetnames == ["README", *READABLE]
    assert all(cell.comment.text for name in READABLE for cell in book[name][1])
    assert book["exposures"].column_dimensions["B"].number_format == "@"
    book["exposures"].append(["2024-06", "007", "7A", 30])
    for bank, capital in (("007", 100), ("7A", 50)):
        row = dict.fromkeys(cell.value for cell in book["banks"][1])
        book["banks"].append(list((row | {"month": "2024-06", "bank": bank, "capital": capital}).values()))
    book.save(file)
    files = knockon.read_files(file)
    assert (files.report.warnings, files.dataset.coverage) == ([], {"exposures": ["2024-06"], "banks": ["2024-06"]})
    assert knockon.run("cascade", files, defaults=["7A"]).summary["default_impact"] == 30
    assert "--force" in knockon_command("template", file, status=2).stderr
    assert knockon.read_files(file).months() == ["2024-06"]
