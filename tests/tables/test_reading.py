"""Files as people save them give the answer of clean ones, or an error that names the cause."""

import io
import re
import zipfile

import pandas as pd
import pytest

import robust_core as rc
from robust_core.tables.reading import SheetReader
from tests.tables.conftest import assert_the_usual_answer


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def dated(frame, form):
    return frame.assign(born=pd.to_datetime(frame["born"]).dt.strftime(form))


def grouped(frame, marks):
    spell = str.maketrans(",.", marks)
    numbers = {label: frame[label].map("{:,}".format).str.translate(spell) for label in ("height", "income")}
    return frame.assign(**numbers)


def workbook(**pages):
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as writer:
        for title, frame in pages.items():
            frame.to_excel(writer, sheet_name=title, index=False, startrow=2, startcol=1)
    return file.getvalue()


FORMS = {
    "plain": text,
    "semicolons and decimal commas": lambda f: text(f, sep=";", decimal=","),
    "thousands commas": lambda f: text(grouped(f, ",.")),
    "thousands points": lambda f: text(grouped(f, ".,"), sep=";"),
    "thousands spaces": lambda f: text(grouped(f, "\u00a0,"), sep="\t"),
    "Windows": lambda f: text(f, lineterminator="\r\n").encode("cp1252"),
    "byte-order mark": lambda f: text(f).encode("utf-8-sig"),
    "UTF-16": lambda f: text(f, sep="\t").encode("utf-16"),
    "a title": lambda f: "People, 2024\nSorted by:,key\n\n" + text(f),
    "a hint for Excel": lambda f: "sep=|\n" + text(f, sep="|"),
    "a code fence": lambda f: f"```csv\n{text(f)}```\n",
    "empty rows": lambda f: text(f).replace("\n", "\n\n,,,\n \n"),
    "units and totals": lambda f: text(f).replace("\n", "\n,,,,m,EUR,,,\n", 1) + "Total,,,,9.9,99,9,,\n",
    "spaces after commas": lambda f: text(f, sep="|", quoting=1).replace("|", ", "),
    "row numbers": lambda f: text(f, index=True),
    "day first": lambda f: text(dated(f, "%d/%m/%Y")),
    "month first": lambda f: text(dated(f, "%m/%d/%Y")),
    "short years": lambda f: text(dated(f, "%d.%m.%y")),
    "month names": lambda f: text(dated(f, "%B %d, %Y")),
    "midnight": lambda f: text(dated(f, "%Y/%m/%d 00:00:00")),
    **{
        f"missing as {gap}": lambda f, gap=gap: text(f, na_rep=gap) for gap in ("N/A", "-", "NULL", "#DIV/0!")
    },
    "other order and case": lambda f: text(f[f.columns[::-1]].rename(columns=lambda c: f" {c.upper()}")),
    "loud text": lambda f: text(f.assign(town=f["town"].str.upper().str.normalize("NFD") + "  ")),
    "no leading zeros": lambda f: text(f.astype({"zip": float})),
    "yes and no": lambda f: text(f.assign(smokes=f["smokes"].map({True: "Yes", False: "N"}))),
    "ones and zeros": lambda f: text(f.astype({"smokes": int})),
    "Excel": lambda f: workbook(Notes=f[["visits"]], Data=f.astype({"born": "datetime64[s]", "zip": int})),
    "Parquet": lambda f: (
        f.astype({"born": "datetime64[ms]", "town": "category"}).set_index("key").to_parquet()
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(contents, name="table"):
        (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return tmp_path / name

    return save


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_either_table_may_have_any_form(stored, new, saved, form):
    stored_file, new_file = saved(FORMS[form](stored), "stored"), saved(FORMS[form](new), "new")
    clean, table = rc.Table(stored, id="key"), rc.Table(stored_file, id="key")
    assert len(table) == len(stored)
    for among, records in ((clean, new_file), (table, new), (table, new_file)):
        found = among.search(records)
        assert_the_usual_answer(found)
        order = "month-first" if form == "month first" else "day-first"
        again = rc.Table(stored, id="key", dates=order).search(found.repaired)
        assert again.distances[0].tolist()[:4] == [0] * 4


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("Windows", "read as cp125"),
        ("Excel", "'Data' was read"),
        ("units and totals", "holds (units|totals)"),
    ],
)
def test_a_choice_in_reading_is_reported(stored, saved, form, note):
    with pytest.warns(UserWarning, match=note):
        rc.Table(saved(FORMS[form](stored)), id="key")


def test_an_encoding_can_be_given(saved):
    table = rc.Table(saved("a,b\nŁódź,1\nKraków,2\n".encode("cp1250")), id="a", encoding="cp1250")
    assert table.search({"b": 1}).verdicts["match"].tolist() == ["Łódź"]


@pytest.mark.parametrize(
    ("cell", "label", "options", "value"),
    [
        ("01/02/1990", "born", {"dates": "day-first"}, "1990-02-01"),
        ("01/02/1990", "born", {"dates": "month-first"}, "1990-01-02"),
        ("1,234", "income", {"decimal": ","}, 1.234),
        ("1,234", "income", {"decimal": "."}, 1234),
    ],
)
def test_an_ambiguous_cell_needs_an_option(stored, cell, label, options, value):
    stored.loc[[1, 2], label] = ["1990-02-01", "1990-01-02"] if label == "born" else [1.234, 1234]
    stored.loc[0, label] = value
    record = stored[:1].assign(**{label: cell})
    with pytest.raises(ValueError, match=f"'{cell}' under '{label}'.*--{next(iter(options))}"):
        rc.Table(stored, id="key").search(record)
    assert rc.Table(stored, id="key", **options).search(record).distances.loc[0, 0] == 0


def test_a_record_takes_its_order_of_day_and_month_from_the_stored_table(stored):
    stored.loc[[0, 1], "born"] = "1990-02-01", "1990-01-02"
    stored = dated(stored, "%d/%m/%Y")
    assert rc.Table(stored, id="key").search(stored[:1]).distances.loc[0, 0] == 0


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b" \n", "is empty"),
        (b"a,b\n1,2\n3,4,5\n", "more cells in row 3"),
        (b'a,b\n1,"2\n3,4\n', "quotation mark"),
        (b"a,b,a\n1,2,3\n", "two columns named 'a'"),
        (b"1.5,2\n3.5,4\n", "numbers in row 1"),
        (b"PK\3\4 cut short", "damaged, or is no Excel file"),
        (b"PAR1 cut short", "damaged, or is no Parquet file"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (bytes(range(256)) * 9, "is no table"),
        (b"a,b\n" + b"1,2\n" * 501, "limit of 1,000 cells"),
        (pd.DataFrame({"a": range(1001)}).to_parquet(), "limit of 1,000 cells"),
        (pd.DataFrame({"a": ["x" * 9999] * 99}).to_parquet(), "unpacks to over the limit"),
        (workbook(A=pd.DataFrame({"a": ["x" * 9999] * 99})), "unpacks to over the limit"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_bad_file_is_refused_by_name(contents, message):
    with pytest.raises(ValueError, match=rf"^bad\.csv .*{re.escape(message)}"):
        SheetReader("bad.csv", most_cells=1000).read(contents)


def test_an_ods_file_is_refused_with_advice_and_not_called_damaged(saved):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", "<office:document-content/>")
    with pytest.raises(ValueError, match=r"people\.ods is an OpenDocument file.*; save it as \.xlsx\.$"):
        rc.Table(saved(file.getvalue(), "people.ods"))


@pytest.mark.parametrize("first_line", ["", "sep=,\n"])
def test_only_the_first_line_can_be_a_hint_of_the_separator(first_line):
    contents = f"{first_line}option,uses\nend=x,1\nsep=y,2\n".encode()
    assert SheetReader("options").read(contents).frame["option"].tolist() == ["end=x", "sep=y"]


def test_unicode_stays_unicode_beside_a_given_encoding(stored, new, saved):
    table = rc.Table(saved(text(stored), "stored"), id="key", encoding="cp1252")
    assert_the_usual_answer(table.search(saved(text(new).encode("cp1252"))))


def test_records_that_only_resemble_units_or_totals_are_kept():
    contents = "name,town,size\n,Köln,n/a\nAgip,Rome,5\nShort,row\nTotal,Paris,7\n".encode()
    assert len(SheetReader("firms").read(contents).frame) == 4
