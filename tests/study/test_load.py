import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.load import load_study, revise
from rcrisk_cli.study.models import Study

CASE = '[case]\nsource = "builtin:rts96"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8", name="mine.toml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_study(tmp_path / name)

    return write_and_load


def test_the_defaults_are_those_of_the_published_interface(load, shared):
    published = (shared / "interface.md").read_text().split("```toml")[1].split("```")[0]
    stated = revise(load(published), {"failure_rates": {"mean": None}})
    assert stated == load('[case]\nsource = "builtin:polish"', name="polish.toml")
    assert stated.failure_rates.mean_per_year == load(published).failure_rates.mean


@pytest.mark.parametrize(
    ("written", "levels"),
    [
        ("70", (70,)),
        ("[100, 70, 100]", (70, 100)),
        ("{ from = 50, to = 52 }", (50, 51, 52)),
        ("{ from = 50, to = 50.3, step = 0.1 }", (50, 50.1, 50.2, 50.3)),
        ("{ from = 50, to = 64, step = 5 }", (50, 55, 60)),
    ],
)
def test_load_levels(load, written, levels):
    assert load(f"{CASE}load_percent = {written}").case.levels == levels


def test_a_full_study_survives_json(load):
    study = load(f"""seed = {2**63 - 1}
{CASE}load_percent = {{ from = 60, to = 80, step = 10 }}
uprate = {{ 169 = 1.2, 23 = 2 }}
[failure_rates]
mean = 0.93
[generators]
only = [3, "G4"]
[[groups]]
name = "tower_7"
members = [96, "g12"]
outages_per_year = 0.1
[[weather]]
name = "storm"
share = 0.1
factor = 3
branches = [4]
[simulator]
plugin = "not.installed:make"
options = {{ a = [1, {{ b = true }}] }}
[risk]
alpha = [0.4, 0.05]
[search]
budget = 1e6
""")
    copy = Study.model_validate_json(study.model_dump_json())
    assert copy == study
    assert (copy.name, copy.seed, copy.search.budget) == ("mine", 2**63 - 1, 1_000_000)
    assert list(copy.case.uprate.items()) == [(23, 2), (169, 1.2)]
    assert (copy.generators.only, copy.groups[0].members) == (("g3", "g4"), ("96", "g12"))
    assert (copy.risk.alpha, copy.reference_load_percent) == ((0.05, 0.4), 80)
    assert copy.failure_rates.mean == 0.93
    assert Study.model_validate_json(load(CASE).model_dump_json()).failure_rates.mean is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad(load, tmp_path, encoding):
    text = 'name = “Réseau”\r\n[case]\r\nsource = "grids\\new.m"\r\n'
    text += '[failure_rates]\r\nfile = "..\\r.csv"'
    study = load(text, encoding)
    assert study.name == "Réseau"
    assert study.case.source == str(tmp_path.resolve() / "grids" / "new.m")
    assert study.failure_rates.file == str(tmp_path.resolve().parent / "r.csv")


def test_tables_are_found_beside_the_study(load, tmp_path):
    text = f'{CASE}bus_table = "data\\bus.csv"\n[failure_rates]\nfile = '
    study, folder = load(text + '[\n"a\\new.csv", # lines\n"a\\b.csv"]'), tmp_path.resolve()
    assert study.case.bus_table == str(folder / "data" / "bus.csv")
    assert study.failure_rates.files == (str(folder / "a/new.csv"), str(folder / "a/b.csv"))
    assert Study.model_validate_json(study.model_dump_json()) == study
    for one in ('"a.csv"', '["a.csv"]'):
        dumped = load(text + one).model_dump(mode="json")
        assert dumped["failure_rates"]["file"] == str(folder / "a.csv")
    assert load(CASE).failure_rates.files == ()


def test_names_are_kept_as_written_and_rows_as_rows(load):
    study = load(f"""{CASE}uprate = {{ C7 = 2, 303-324 = 3, 23 = 4, 9 = 5 }}
[generators]
only = ["G4", 3, "Coal 1"]
[[weather]]
name = "storm"
share = 0.1
factor = 3
branches = ["4", "d1", " C7"]
""")
    dumped = study.model_dump(mode="json")
    assert list(study.case.uprate.items()) == [(9, 5), (23, 4), ("303-324", 3), ("C7", 2)]
    assert dumped["generators"]["only"] == ["g4", "g3", "Coal 1"]
    assert dumped["weather"][0]["branches"] == [4, "d1", "C7"]
    assert Study.model_validate(dumped) == study


@pytest.mark.parametrize(("name", "encoding"), [("Сеть", "cp1251"), ("Łódź", "cp1250")])
def test_another_code_page_is_refused_only_where_it_matters(load, name, encoding):
    assert load(f"# {name}\n{CASE}", encoding).name == "mine"
    assert load(f'name = "{name}"\n{CASE}').name == name
    with pytest.raises(InputError, match="Save it as UTF-8"):
        load(f'name = "{name}"\n{CASE}', encoding)


WEATHER = '[[weather]]\nname = "{}"\nfactor = 2\nshare = {}\n'
GROUP = '[[groups]]\nmembers = [1]\noutages_per_year = 1\nname = "{}"\n'


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("load_percent = 0.7", 3, "Did you mean 70"),
        ("load_percent = { from = 0.5, to = 110 }", 3, "Did you mean 50"),
        ("load_percent = { form = 50, to = 110 }", 3, "Did you mean from"),
        ("load_percent = { from = 90, to = 50 }", 3, "Swap"),
        ("load_percent = { from = 50, to = 100, step = 1e-6 }", 3, "limit is 1,000"),
        ("load_percent = { from = 50, to = 100, step = 0 }", 3, "step is 0"),
        ("load_percent = []", 3, "empty list"),
        ("emergency_factor = 110", 3, "Did you mean 1.1"),
        ("uprate = { 169 = 20 }", 3, "Did you mean 1.2"),
        ("uprate = { 0 = 1.2 }", 3, "not a branch number"),
        ("out_of_service = [true]", 3, "not a branch"),
        ("out_of_service = [1.5]", 3, "not a branch"),
        ('out_of_service = [""]', 3, "not a branch"),
        ('out_of_service = ["a\\u001b"]', 3, "unprintable"),
        ("[failure_rates]\nfile = []", 4, "empty list"),
        ("[failure_rates]\nfile = 3", 4, "file is 3, but it must be text"),
        ('[failure_rates]\nfile = [\n"a",\n3]', 6, "file is 3, but it must be text"),
        ('[failure_rates]\nfile = ["a", "a"]', 4, "has a twice"),
        ("ignore_pmin = 1", 3, "true or false"),
        ("alpha = 0.1", 3, r"alpha belongs under \[risk\]"),
        ("seed = 2", 3, "at the top"),
        ("[serch]", 3, "Did you mean search"),
        ("[risk]\nalpha = [\n0.1,\n5]", 6, "Did you mean 0.05"),
        ('[risk]\nalpha = "5%"', 4, "without quotes"),
        ("[risk]\nalpha = nan", 4, "finite"),
        ("[risk]\nlimit_kw = inf", 4, "finite"),
        ("[risk]\nlimit_kw = true", 4, "a number"),
        ("[risk]\nkmax = 3", 4, "Did you mean k_max"),
        ("[search]\nbudget = true", 4, "whole number"),
        ("[search]\nbudget = 1.5", 4, "whole number"),
        ("[search]\nbudget = -1", 4, "at least 0"),
        ("[search]\nexhaustive = 31", 4, "at most 30"),
        ("[search]\nschedule = [20, 20, 5]", 4, "20 after 20"),
        ("[search]\nschedule = [80, 40]", 4, "limit is 12"),
        ('[dispatch]\nmethod = "as_is"', 4, 'Did you mean "as-is"'),
        ("[simulator]\nramp_percent = 0.05", 4, "Did you mean 5"),
        ('[simulator]\nplugin = "my.module"', 4, "package.module:factory"),
        ("[simulator]\noptions = { a = 1 }", 3, "Set plugin"),
        ('[simulator]\nplugin = "a:b"\noptions = { a = nan }', 5, "finite"),
        ('[failure_rates]\nclasses = [\n{ kind = "line" }]', 5, "outages_per_year is missing"),
        ('[weather]\nname = "a"', 3, r"\[\[weather\]\]"),
        (WEATHER.format("a", 0.1) + WEATHER.format("b", 5), 10, "Did you mean 0.05"),
        (WEATHER.format("a", 0.6) + WEATHER.format("b", 0.6), 3, "add up to 1.2"),
        (WEATHER.format("Normal", 0.6), 3, "add up to only 0.6"),
        (GROUP.format("G12"), 6, "means a generator"),
        (GROUP.format("two words"), 6, "one word"),
        (GROUP.format("a") + GROUP.format("A"), 3, "twice"),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_fix(load, text, line, message):
    with pytest.raises(InputError, match=f"mine.toml, line {line}: .*{message}"):
        load(CASE + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "case.source is missing"),
        ('[case]\nsorce = "a.m"', "Did you mean source"),
        (f'name = "a@2"\n{CASE}', "revision"),
        (f'name = "a\\u001b[31m"\n{CASE}', "unprintable"),
        (f'name = "{"a" * 201}"\n{CASE}', "at most 200"),
        (f"seed = {2**63}\n{CASE}", "at most 9,223"),
        ("#" * (2**20 + 1), "larger than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_above_the_sections(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_revise_changes_only_what_it_is_given(load):
    study = load(f"{CASE}[search]\ntries = 7")
    revised = revise(study, {"search": {"budget": np.int64(5)}, "generators": {}}, "it's [new]")
    assert (revised.name, revised.search.budget, revised.search.tries) == ("it's [new]", 5, 7)
    assert revised.generators is not None
    assert (study.search.budget, revised.case) == (200_000, study.case)
    with pytest.raises(InputError, match=r"risk\.alpha is 5.*Did you mean 0\.05"):
        revise(study, {"risk": {"alpha": 5}})
    with pytest.raises(InputError, match="Did you mean budget"):
        revise(study, {"search": {"budgt": 5}})


def test_a_choice_in_any_letter_case_is_the_same_study():
    def study(spell):
        sections = {
            "case": {"source": "Grid.m"},
            "dispatch": {"method": spell("as-is"), "security": spell("best-effort")},
            "risk": {"estimator": spell("chao"), "method": spell("monte-carlo")},
            "montecarlo": {"method": spell("stratified")},
            "failure_rates": {"classes": [{"kind": spell("line"), "outages_per_year": 1}]},
        }
        return Study.model_validate({"name": "Line"} | sections).model_dump(mode="json")

    assert study(str.upper) == study(str.title) == study(str)
    assert (study(str)["name"], study(str)["dispatch"]["method"]) == ("Line", "as-is")
