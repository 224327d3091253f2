import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.toml import parse_toml


def test_every_key_and_item_has_its_line():
    text = '''a = """two
[lines] # b = 1"""
[t]  # [not.this]
"b c".d = [
  1,
  { e = 2.5, f = [] },
]
[[g]]
h = 1979-05-27 07:32:00
[[g]]
h = '#'
[g.i]
j = 1
'''
    document = parse_toml(text, "f")
    expected = {
        ("a",): 1,
        ("t", "b c", "d", 0): 5,
        ("t", "b c", "d", 1, "f"): 6,
        ("t", "absent"): 3,
        ("g", 0, "h"): 9,
        ("g", 1): 10,
        ("g", 1, "h"): 11,
        ("g", 1, "i", "j"): 13,
        ("lines",): None,
    }
    assert {path: document.line_of(path) for path in expected} == expected
    assert document.data["a"] == "two\n[lines] # b = 1"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"data\new\test.m"', r"data\new\test.m"),
        (r'"C:\Users\me\a.m"', r"C:\Users\me\a.m"),
        (r'"data\\new.m"', r"data\new.m"),
        (r"'data\new.m'", r"data\new.m"),
        (r'"caf\u00e9.m"', "café.m"),
        (r"“data\new.m”", r"data\new.m"),
        ("‘a b.m’", "a b.m"),
        ('"the “old” one.m"', "the “old” one.m"),
    ],
)
def test_paths_are_read_as_they_were_meant(written, meant):
    assert parse_toml(f"file\xa0=\xa0{written} # it’s", "f", ("file",)).data == {"file": meant}


def test_other_strings_keep_their_escapes():
    assert parse_toml(r'note = "a\tb"', "f", ("file",)).data == {"note": "a\tb"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("b = 0,05", "decimal point"),
        ("b = 5%", "without a % sign"),
        ("b = .5", "both sides"),
        ("b = True", "lower case"),
        ("b = builtin:polish", "quotes"),
        ("b =", "a value"),
        ("b: 2", "key = value"),
        ("a = 2", "twice"),
        ("b = [1, 2", "brackets"),
        ("b = " + "[" * 100_000, "nested deeper"),
        ("b." * 100_000 + "b = 1", "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_a_syntax_error_has_its_line_and_a_fix(line, hint):
    with pytest.raises(InputError, match=f"^f, line 2: .*{hint}"):
        parse_toml(f"a = 1\n{line}\n", "f")


@pytest.mark.parametrize("prefix", ["", "0x"])
def test_an_endless_number_is_refused(prefix):
    with pytest.raises(InputError, match=r"line 1: .*digits"):
        parse_toml(f"a = {prefix}{'1' * 10_000}", "f")
