import numpy as np
import pytest

from _godfrey_base.errors import ContentError
from _godfrey_base.tables import parse_table, read_any_text

CLEAN = "name,width,height\nÉtang,1.5,20\nb,1200.25,-3\n"
SAVED = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "legacy code page": CLEAN.replace("\n", "\r").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "stated delimiter": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "title": ("Survey of ponds, 2024\n\n" + CLEAN).encode(),
    "padded title": ("Survey,,\n,,\n" + CLEAN).encode(),
    "blank rows and columns": (CLEAN.replace("\n", ",,\n,,,,\n") + "\n").encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "thousands": CLEAN.replace("1200.25", '"1,200.25"').encode(),
    "european thousands": "name;width;height\nÉtang;1,5;20\nb;1.200,25;−3\n".encode(),
    "repeated header": CLEAN.replace("\nb", "\nname,width,height\nb").encode(),
}


@pytest.mark.parametrize("known", [(), ("name", "width", "height")])
@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, form, known):
    (tmp_path / "t.csv").write_bytes(SAVED[form])
    text, notes = read_any_text(tmp_path / "t.csv")
    table = parse_table(text, "t.csv", known)
    assert table.header == ("name", "width", "height")
    assert table.columns[0] == ("Étang", "b")
    assert table.numbers([1, 2]).tolist() == [[1.5, 20], [1200.25, -3]]
    assert bool(notes) == (form == "legacy code page")


def test_headings_are_found_in_any_spelling():
    table = parse_table("Y_Min (px),X MIN\n1,2\n", "t")
    assert (table.find("left", "xmin"), table.find("ymin"), table.find("xmax")) == (1, 0, None)


def test_a_table_of_numbers_alone_has_no_header():
    table = parse_table("1,2,a\n3,4,b\n", "t")
    assert table.header == ("", "", "")
    assert table.lines == (1, 2)


def test_blanks_are_numbers_only_where_allowed():
    table = parse_table("a,b\n1,\n2,3\n", "t")
    assert np.isnan(table.numbers([1], allow_blank=True)).ravel().tolist() == [True, False]
    with pytest.raises(ContentError, match="line 2: column b holds nothing"):
        table.numbers([1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b\n5,6\n"1,234",7\n', "line 3: 1,234 may mean 1234 or 1.234"),
        ("a;b\n1.234;7\n", "line 2: 1.234 may mean 1234 or 1.234"),
        ("a;b\n1,5;2.5\n", "line 2: column b holds '2.5'"),
        ("a,b\n1,2\n\n3,inf\n", "line 4: column b holds 'inf'"),
        ("a,b\n1,2\n1,5,2\n4,4\n", "line 3: the row has 3 cells"),
        ('a,b\n1,2\n3,"4\n5,6\n', "line 3: .* quotes"),
        ("a,b,A\n1,2,3\n", "two columns are called"),
        ("\n,,\n", "empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named_with_its_line(text, message):
    def read():
        table = parse_table(text, "t.csv")
        return table.numbers([table.find("a"), table.find("b")])

    with pytest.raises(ContentError, match=message):
        read()


def test_a_workbook_is_told_to_be_saved_as_csv(tmp_path):
    (tmp_path / "t.csv").write_bytes(b"PK\x03\x04\x14\0\xff")
    with pytest.raises(ContentError, match="Save the sheet as CSV"):
        read_any_text(tmp_path / "t.csv")
