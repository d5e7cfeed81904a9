"""`epistree study`, its folder and its settings."""

import html
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import epistree
from tests.cli.test_commands import run
from tests.studies.test_study import NATIONAL, TABLE
from tests.three_classes import CRUST, INTERFACE, SLAB, flatfile, records

QUICK = ["--options", '{"folds": 3, "figure_imts": ["PGA"], "scenarios": [{"vs30": 400}]}']


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A folder with the flatfile and `out`, and what the command printed."""
    root = tmp_path_factory.mktemp("study")
    content = flatfile(
        records("crustal"), records("interface", 2), records("slab"), lat=36, lon=139
    )
    (root / "<b>records.csv").write_bytes(content)
    return root, run("study", root / "<b>records.csv", "--out", root / "out", *QUICK)


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def test_the_folder_is_tidy_and_the_last_line_says_what_to_open(made):
    root, printed = made
    out = root / "out"
    assert visible(out) == [
        "exports",
        "figures",
        "report.html",
        "settings.toml",
        "study.json",
        "tables",
    ]
    assert visible(out / "exports") == ["nrml", "plugin"]
    assert printed.stderr.splitlines()[-1] == f"Open {out / 'report.html'}"
    assert "the terms of Japan" in " ".join(printed.stdout.split())
    assert epistree.Study.load(out / "study.json").kept_published == [INTERFACE]


def test_one_report_has_every_region_and_its_figures(made):
    out = made[0] / "out"
    page = (out / "report.html").read_text()
    assert re.findall(r'<h1 class="part">\w\. (.*?)</h1>', page) == [CRUST, INTERFACE, SLAB]
    numbers = list(map(int, re.findall(r"<b>Figure (\d+)\.</b>", page)))
    assert numbers == list(range(1, len(list(out.glob("figures/*/*.svg"))) + 1))
    assert "There is no figure" not in page
    assert "<b>records" not in page
    assert html.escape("<b>records.csv") in page


def test_the_settings_repeat_the_study_from_anywhere_and_clear_what_is_stale(made, tmp_path):
    root = Path(shutil.copytree(made[0], tmp_path / "moved"))
    out, settings = root / "out", root / "out" / "settings.toml"
    first = epistree.Study.load(out / "study.json")
    own = out / "exports" / "plugin" / "job.ini"
    own.write_text("mine")
    settings.write_text(settings.read_text() + "# My note\n")
    run("study", settings)
    again = epistree.Study.load(out / "study.json")
    assert (again.calibrations, again.tree) == (first.calibrations, first.tree)
    assert settings.read_text().endswith("# My note\n")

    run("study", settings, "--region", "global", "--export", "plugin")
    assert visible(out / "exports") == ["plugin"]
    assert len(visible(out / "exports" / "plugin" / "epistree_data")) == 3
    assert own.read_text() == "mine"
    assert (out / "settings.before.toml").read_text().endswith("# My note\n")
    assert "japan" not in settings.read_text()


def test_no_file_of_the_users_is_lost(tmp_path):
    (tmp_path / "r.csv").write_bytes(flatfile(records("crustal")))
    for text in ("# mine", "# mine too"):
        (tmp_path / "settings.toml").write_text(text)
        printed = run("study", tmp_path / "r.csv", "--out", tmp_path, *QUICK)
    assert "settings.before2.toml" in printed.stderr
    assert sorted(path.read_text() for path in tmp_path.rglob("*.before*")) == ["# mine", text]

    [tree] = epistree.export_tree(NATIONAL).write(job := tmp_path / "job")
    national = tree.read_bytes()
    run("export", tmp_path / "study.json", "--tree", tree, "--format", "plugin", "--out", job)
    assert (job / "gmpe_logic_tree.before.xml").read_bytes() == national
    assert "national tree's models need" in (job / "README_epistree.txt").read_text()


def test_settings_name_files_for_what_toml_cannot_hold(tmp_path, client):
    (tmp_path / "r.csv").write_bytes(flatfile(records("crustal")))
    epistree.export_tree(NATIONAL).write(tmp_path)
    (tmp_path / "mine.json").write_text(json.dumps({"Mine": TABLE}))
    text = """file = 'r.csv'
out = 'out'
tree = 'gmpe_logic_tree.xml'
folds = 0
imts = ['PGA']
exports = ['plugin', 'tables', 'usgs']
columns = { station_id = '' }
[classes.crustal]
models = ['CY14', 'Mine']
model_tables = 'mine.json'
"""
    (tmp_path / "study.toml").write_text(text, "utf-16")
    printed = run("study", tmp_path / "study.toml", "--url", client.base_url, "--json")
    study, out = json.loads(printed.stdout), tmp_path / "out"
    assert study["calibrations"][CRUST]["provenance"]["n_stations"] is None
    assert len(study["tree"]["branch_sets"]) == 3
    assert "exports/usgs was not written" in printed.stderr
    assert tomllib.loads((out / "settings.toml").read_text())["tree"] == "inputs/tree.json"
    (out / "settings.toml").write_text((out / "settings.toml").read_text().replace('out = "."', ""))
    again = json.loads(run("study", out / "settings.toml", "--json").stdout)
    assert (again["calibrations"], again["tree"]) == (study["calibrations"], study["tree"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file = r.csv", "line 1"),
        ("imts = ['PGA']", "must name the flatfile"),
        ("file = 'none.csv'", "none.csv"),
        ("file = 'r.csv'\nfolds = 'ten'", "folds"),
        ("file = 'r.csv'\n[classes.slab]\nmodles = ['A']", "Did you mean 'models'"),
        ("file = 'r.csv'\n[earlier.regions]\nunits = 'g'", "Put options above"),
        ("file = 'r.csv'\nclasses = 3", "classes"),
        ("file = 'r.csv'\nseed = 2020-01-01", "seed"),
    ],
)
def test_bad_settings_get_one_clear_error(tmp_path, text, words):
    (tmp_path / "r.csv").write_bytes(flatfile(records("crustal")))
    (tmp_path / "study.toml").write_text(text)
    assert (
        words
        in run("study", tmp_path / "study.toml", "--out", tmp_path / "out", exit_code=1).stderr
    )
    assert not (tmp_path / "out").exists()


def test_a_saved_study_goes_to_the_other_commands(made, tmp_path):
    out = made[0] / "out"
    run("export", out / "study.json", "--format", "plugin", "--out", tmp_path)
    for name in ("gmpe_logic_tree.xml", "README_epistree.txt"):
        assert (tmp_path / name).read_bytes() == (out / "exports" / "plugin" / name).read_bytes()
    flags = ["--study", out / "study.json", "--tectonic-region", SLAB]
    assert (
        "AG20_slab" in run("branches", *flags, "--magnitude", 7, "--fill", "--out", tmp_path).stdout
    )
    assert (tmp_path / "gmpe_logic_tree.xml").read_text().count("<logicTreeBranchSet") == 1
