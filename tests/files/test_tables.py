import zipfile

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.files import sheets
from rcrisk_cli.files.tables import Layout, read_table
from tests.files.workbooks import save_workbook

LAYOUT = Layout(
    "table",
    {"key": {"key"}, "value": {"value", "amount"}},
    lambda found: len(found) == 2,
    "Fix it.",
)
EXPECTED = [(1, 0.25), (2, 1.174), (3, 1200)]


def read(path, sheet=None):
    table = read_table(path, LAYOUT, sheet)
    return [(table.number(row, "key"), table.number(row, "value")) for row in table.rows]


def write(folder, text, encoding="utf-8"):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "key,value\n1,0.25\n2,1.174\n3,1200",
        "sep=;\r\nKey;Value\r\n1;0,25\r\n2;1,174\r\n3;1.200,0\r\n",
        "key;value\n1;0.25\n2;1.174\n3;1.2E+03\n",
        "key\tnote\tvalue\n1\ta, b; c\t0,25\n2\t\t1,174\n3\té\t1\xa0200\n",
        'key,value\n1,"0,25"\n2,"1,174"\n3,1200\n',
        'key, value\n"1", ".25" \n="2",\'1.174\n3.0, "1,200"\n',
        "Outages, by key; 2025\n\n,,\n,AMOUNT ,KEY,\n,0.25,1,\n,,,\n,1.174,2,ask\n,+1200,3,\n\n",
        "# made by hand\nkey|value\n1|0.25\n# later\nkey|value\n2|1.174\n3|1200\n",
        'key,amount,value,note\n1,9,0.25,"two\nlines"\n2,9,1.174,5" pipe\n3,9,1200\n',
    ],
)
def test_every_way_of_saving_gives_the_same_numbers(tmp_path, text, encoding):
    assert read(write(tmp_path, text, encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("key,value\n1,0,25\n", "row 2: it has more cells"),
        ("key,value,\n1,0,25\n", "row 2: it has more cells"),
        ('key,value\n1,"1,200"\n', "row 2: .* could be 1.2 or 1200"),
        ("key;value\n1;0,5\n2;1.200\n", "row 3: .* could be 1.2 or 1200"),
        ('key,value,note\n1,2,"a\nb"\n\n2,-1\n', "row 5: .* negative"),
        ('key,value,note\n1,2,"a\n2,3,b\n', "row 2: .* never closed"),
        ("key,value\n1\n", "row 2: 'value' is empty"),
        ("key,value\n#N/A,1\n", "row 2: 'key' is '#N/A'"),
        *[
            (f"key,value\n1,{bad}\n", "row 2: .* plain number")
            for bad in ("nan", "1e999", "1_0", "5%")
        ],
        ("key,value,Value\n1,2,3\n", "row 1: .* could each be"),
        ("title\nkey;worth\n1;2\n", "row 2 has 'key', 'worth'. Fix it."),
        ("key,value\n", "no rows"),
        ("\n\n", "is empty"),
    ],
)
def test_a_fault_names_its_row(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(write(tmp_path, text))


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    rows = [
        ["Title"],
        [],
        [None, "Key", "Value"],
        [None, 1, "0,25"],
        [],
        [None, 2, 1.174],
        [None, "3", 1200],
    ]
    old = [["key", "value"], [1, 9]]
    path = save_workbook(tmp_path / "misnamed.csv", notes=[["Read me"]], hidden=old, data=rows)
    assert read(path) == EXPECTED
    assert [row.number for row in read_table(path, LAYOUT).rows] == [4, 6, 7]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["10,5", "1.200"], None),
        (["1,200", 0.5], None),
        (["10,5", "1,200", 1.125, 0.5], [10.5, 1.2, 1.125, 0.5]),
        (["10.5", "1.200"], [10.5, 1.2]),
        (["10,5", "1.200,0"], [10.5, 1200]),
    ],
)
def test_only_the_text_cells_of_a_workbook_have_a_decimal_mark_to_settle(tmp_path, cells, values):
    path = save_workbook(tmp_path / "t.xlsx", a=[["key", "value"], *enumerate(cells)])
    if values is None:
        with pytest.raises(InputError, match=r"could be 1\.2 or 1200"):
            read(path)
    else:
        assert read(path) == list(enumerate(values))


def test_several_fitting_sheets_need_a_choice(tmp_path):
    path = save_workbook(
        tmp_path / "t.xlsx", a=[["key", "value"], [1, 2]], b=[["key", "value"], [3, 4]]
    )
    assert read(path, "B") == [(3, 4)]
    with pytest.raises(InputError, match="sheet 'a' and sheet 'b'"):
        read(path)
    with pytest.raises(InputError, match=r"no sheet 'c'.*'a', 'b'"):
        read(path, "c")


@pytest.mark.parametrize("limit", ["WORKBOOK_CELLS", "UNPACKED_BYTES"])
def test_a_workbook_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(sheets, limit, 3)
    with pytest.raises(InputError, match="past the limit"):
        read(save_workbook(tmp_path / "t.xlsx", a=[["key", "value"], [1, 2]]))


def test_empty_rows_below_a_table_do_not_count_against_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "TEXT_ROWS", 2)
    assert read(write(tmp_path, "key;value\n1;2\n" + ";\n" * 9)) == [(1, 2)]
    with pytest.raises(InputError, match="past the limit of 2 rows"):
        read(write(tmp_path, "key;value\n1;2\n3;4"))


def test_other_containers_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    (tmp_path / "t.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    for name in ("t.ods", "t.xls"):
        with pytest.raises(InputError, match=r"as \.xlsx"):
            read(tmp_path / name)
