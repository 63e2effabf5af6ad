"""What a sheet has beside its values: formulas, merged cells, hiding and stray cells."""

import io
import zipfile

import pytest

from tests.extras import openpyxl
from tests.io.helpers import check, read, refused, values, zipped

HEADER = ["source", "target", "weight"]


def book_of(*rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    return book


def saved(book, changes=None):
    """The workbook's bytes, with pieces of its XML as another program would write them."""
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in (changes or {}).items():
        files = {name: xml.replace("<v></v>", "<v/>") for name, xml in files.items()}
        files = {name: xml.replace("<v />", "<v/>") for name, xml in files.items()}
        assert any(old in xml for xml in files.values())
        files = {name: xml.replace(old, new) for name, xml in files.items()}
    return zipped(files)


def warned(content, **options):
    return [note.text for note in read(content, **options)[1].notes if note.warns]


def test_rows_of_formulas_without_values_are_not_dropped_in_silence():
    (text,) = warned(saved(book_of(HEADER[:2], ["a", "b"], ["=B2", '="c"'])))
    assert "2 formulas" in text
    assert "A3" in text
    assert warned(saved(book_of(HEADER[:2], ["a", "b"], ["b", "c"]))) == []


def test_an_error_names_the_formulas_that_caused_it():
    refused(saved(book_of(HEADER[:2], ["a", "b"], ["=B2", "c"])), "lacks one end", "1 formula")
    weights = book_of(HEADER, ["a", "b", 1], ["b", "c", "=C2"])
    refused(saved(weights), "is missing", "1 formula", weight="weight")


def test_a_zero_that_stands_for_a_formula_is_no_value():
    book = book_of(HEADER, ["a", "b", "=1/2"])
    placeholder = saved(book, {"<v/>": "<v>0</v>"})
    assert "formula" in warned(placeholder)[0]
    refused(placeholder, "is missing", "formula", weight="weight")
    computed = saved(book, {"<v/>": "<v>0.5</v>"})
    assert warned(computed) == []
    assert values(read(computed)[0]) == {("a", "b"): 0.5}


def test_a_computed_zero_or_empty_text_is_a_value():
    book = book_of(HEADER, ["a", "b", "=1-1"], ["b", "c", 2], ["c", "d", 2])
    book.calculation.fullCalcOnLoad = False
    assert warned(saved(book, {"<v/>": "<v>0</v>"})) == []
    assert warned(saved(book, {'<c r="C2">': '<c r="C2" t="str">'})) == []


def test_formulas_on_another_sheet_do_not_matter():
    book = book_of(HEADER[:2], ["a", "b"])
    book.create_sheet("sums").append(["=1+1"])
    assert warned(saved(book)) == []
    assert warned(saved(book), select="Sheet") == []


def test_a_merged_cell_belongs_to_each_of_its_rows():
    rows = HEADER, ["a", "b", 1], [None, "c", 2], [None, "d", None], ["b", "c", 3]
    edges = {("a", "b"): 1, ("a", "c"): 2, ("a", "d"): 2, ("b", "c"): 3}
    check(saved(book_of(*rows, merged=["A2:A4", "C3:C4"])), edges)
    refused(saved(book_of(*rows, merged=["A2:A3"])), "line 4", "lacks one end")


def test_merging_makes_no_edges_of_its_own():
    rows = ["Ties"], HEADER, ["a", "b", 1], [], ["b", "c", 2]
    book = book_of(*rows, merged=["A1:C1", "A3:A4", "B3:B4", "C3:C4"])
    check(saved(book), {("a", "b"): 1, ("b", "c"): 2})


def test_a_header_merged_over_two_rows():
    rows = ["source", "target", "calls"], [None, None, "weight", "days"], ["a", "b", 3, 4]
    check(saved(book_of(*rows, merged=["A1:A2", "B1:B2", "C1:D1"])), {("a", "b"): 3})


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_on_request(state):
    book = book_of(HEADER[:2], ["a", "b"])
    old = book.create_sheet("old")
    old.append(HEADER[:2])
    old.append(["x", "y"])
    old.sheet_state = state
    check(saved(book), [("a", "b")])
    check(saved(book), [("x", "y")], select="old")
    check(saved(book), [("x", "y")], select=2)


@pytest.mark.parametrize("cell", ["XFD1", "XFD9"])
def test_a_stray_cell_does_not_make_a_sheet_huge(cell):
    edges = [(i, i + 1) for i in range(3000)]
    book = book_of(HEADER[:2], *edges)
    book.active[cell] = "note"
    check(saved(book), edges)


def test_columns_keep_their_places_across_a_gap():
    book = book_of([None, "a", None, None, "b"], [None, "b", None, None, "c"])
    check(saved(book), [("a", "b"), ("b", "c")], columns=(2, 5))
