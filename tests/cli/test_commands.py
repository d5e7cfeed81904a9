import contextlib
import html
import json
import os
import pty
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from epistree.cli import main
from epistree.reporting.figures import from_answers
from epistree.settings import Settings
from tests.answers import FLATFILE, residual_table, svg_texts
from tests.support import answer, serving, upload

COMMAND = [sys.executable, "-c", "from epistree.cli import main; main()"]


def run(*arguments, exit_code=0, stdin=None):
    result = CliRunner().invoke(
        main, list(map(str, arguments)), input=stdin, catch_exceptions=False
    )
    assert result.exit_code == exit_code, result.output
    return result


def rows(result):
    return [line.split() for line in result.stdout.splitlines()]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(residual_table(["[bold]a", "b\x1b[2J"]))
    return path


def test_json_is_the_services_answer_in_both_modes(client):
    flags = ["--imts", "PGA,SA(1.0)", "--models", "CY14", "--models", "BSSA14", "--folds", 3]
    options = {"imts": ["PGA", "SA(1.0)"], "models": ["CY14", "BSSA14"], "folds": 3, "seed": 4}
    expected = answer(
        upload(client, "/v1/calibrate/file", FLATFILE.read_bytes(), options, FLATFILE.name)
    )
    for mode in ([], ["--url", client.base_url]):
        more = ["--options", '{"seed": 4, "folds": 9}', "--json", *mode]
        assert json.loads(run("calibrate", FLATFILE, *flags, *more).stdout) == expected


def test_the_table_shows_the_answer_and_names_stay_text(table):
    found = json.loads(run("calibrate", table, "--json").stdout)
    at, result = found["imts"][0], run("calibrate", table)
    numbers = [f"{value:.3f}" for value in (*at["weights"].values(), at["sigma"])]
    assert ["PGA", *numbers] in [row[:4] for row in rows(result)]
    assert found["validation"]["verdict"] in " ".join(result.stdout.split())
    assert "[bold]a" in result.stdout
    assert "\x1b" not in result.output


def test_out_holds_the_tree_the_tables_and_the_figures(tmp_path):
    out = tmp_path / "new" / "folder"
    out.mkdir(parents=True)
    (out / "held_out.svg").write_text("an earlier run's")
    (out / "notes.txt").write_text("the user's")
    flags = ["--imts", "PGA", "--models", "CY14", "--folds", 0, "--no-bias", "--magnitude", 6]
    run("calibrate", FLATFILE, *flags, "--out", out)
    assert "ChiouYoungs2014" in (out / "gmpe_logic_tree.xml").read_text()
    assert "Distance (km)" in svg_texts((out / "residuals.svg").read_bytes())
    assert (out / "weights_by_period.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "weights_by_period.csv").read_text().splitlines()[1].startswith("PGA,1.0,")
    [low, *_] = json.loads((out / "logic_tree.json").read_text())["branch_sets"][0]["branches"]
    assert low["imt_ln_shifts"]["PGA"] == pytest.approx(-1.645 * 0.072)
    assert not (out / "held_out.svg").exists()
    assert (out / "notes.txt").exists()
    scenario = "dip=90,ztor=0,rjb=10,rrup=10,rx=10,vs30=760,vs30_measured=true"
    source = ["--magnitude", 7, "--mechanism", "strike_slip", "--scenario", scenario]
    result = run("branches", "--calibration", out / "calibration.json", *source)
    assert ["PGA", "CY14"] in [row[:2] for row in rows(result)]


@pytest.mark.parametrize("correlation", ["0", "1,0;0,1"])
def test_weights_of_independent_models(correlation):
    result = run("weights", "--models", "a,b", "--sigmas", "0.3,0.4", "--correlation", correlation)
    assert ["a", "0.640"] in rows(result)
    assert "Combined sigma: 0.24\n" in result.stdout


def test_proxies_get_tables_and_no_tree(tmp_path):
    body = json.dumps({"sigmas": [0.3, 0.4], "correlation": 0})
    result = run("weights", "-", "--compare", "--out", tmp_path, stdin=body)
    assert ["equal", "0.500", "0.500", "0.2500", "4.17%"] in rows(result)
    assert "No tree was written" in result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {
        "warnings.txt",
        *(f"schemes.{kind}" for kind in ("json", "csv", "svg", "png")),
    }


def test_branches_from_given_medians(tmp_path):
    body = json.dumps({"medians": {"PGA": {"ASK14": [0.2]}}})
    result = run("branches", body, "--magnitude", 7, "--sigma-mu", 0.1, "--out", tmp_path)
    # 0.2 exp(-0.1645), 0.2 and 0.2 exp(0.1645)
    assert "0.1697 (0.1850)  0.2000 (0.6300)  0.2358 (0.1850)" in result.stdout
    assert "AbrahamsonEtAl2014" in (tmp_path / "gmpe_logic_tree.xml").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["calibrate", "absent.csv"], "absent.csv: No such file"),
        (["calibrate", "."], "Is a directory"),
        (["calibrate", "empty.csv"], "is empty"),
        (["calibrate", "table.csv", "--method", "best"], "options/method"),
        (["calibrate", "table.csv", "--column", "vs30"], "vs30=VALUE"),
        (["calibrate", "table.csv", "--options", "{"], "not valid JSON"),
        (["calibrate", "table.csv", "--no-bias"], "Add --out"),
        (["calibrate", "table.csv", "--out", "out", "--magnitude", "99"], "scenarios/0/magnitude"),
        (["calibrate", "table.csv", "--url", "127.0.0.1"], "not an address"),
        (["weights", "--sigmas", "0.3,x"], "--sigmas"),
        (["weights", "--sigmas", "0.3,nan"], "sigmas/1"),
        (["weights", '{"sigmas": [1], "sigmas": [2]}'], "2 times"),
        (["weights", "--sigmas", "1", "--out", "empty.csv"], "empty.csv: File exists"),
        (["weights", "--sigmas", "1", "--compare", "--method", "equal"], "remove --method"),
        (["weights", '{"sigmas": []}'], "at least 1 item, not 0"),
        (["branches", "--models", "CY14"], "--magnitude"),
        (["branches", '{"scenarios": []}'], "--magnitude"),
    ],
)
def test_bad_input_gives_one_message(table, monkeypatch, arguments, words):
    monkeypatch.chdir(table.parent)
    table.with_name("empty.csv").touch()
    result = run(*arguments, exit_code=1)
    [message] = result.output.splitlines()
    assert message.startswith("Error: ")
    assert words in message
    assert not result.stdout
    assert not table.with_name("out").exists()


def test_only_a_service_needs_a_key(monkeypatch):
    secret = "a-key-for-this-test"
    monkeypatch.setenv("EPISTREE_API_KEYS", secret)
    run("weights", "--sigmas", 1)
    with serving(Settings()) as guarded:
        command = ["weights", "--sigmas", 1, "--url", guarded.base_url]
        assert "Set EPISTREE_API_KEY" in run(*command, exit_code=1).stderr
        monkeypatch.setenv("EPISTREE_API_KEY", secret)
        assert ["model_1", "1.000"] in rows(run(*command))


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "calibrate" in result.stdout
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "httpx", "fastapi", "rich"}


def test_a_terminal_gets_a_progress_bar_and_the_json_stays_clean(table):
    screen, terminal = pty.openpty()
    command = [*COMMAND, "calibrate", table, "--json"]
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = b""
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        printed, _ = process.communicate()
    os.close(screen)
    assert b"0%" in shown
    assert json.loads(printed)["imts"][0]["imt"] == "PGA"


def test_the_services_settings_do_not_stop_other_commands(monkeypatch):
    monkeypatch.setenv("EPISTREE_API_KEYS", "short")
    monkeypatch.setenv("EPISTREE_CORS_ORIGINS", "nowhere")
    monkeypatch.setenv("EPISTREE_LOG_LEVEL", "loud")
    run("weights", "--sigmas", 1)
    assert json.loads(run("openapi").stdout)["info"]["title"] == "Epistree"


def test_a_figure_past_its_limit_does_not_cost_the_other_files(tmp_path, monkeypatch):
    monkeypatch.setattr(from_answers, "MAX_LEAVES", 1)
    pool = ["--models", "CY14,I14", "--sigmas", "1,1", "--correlation", 0, "--bias", "0.1,0"]
    result = run("weights", *pool, "--out", tmp_path)
    assert "no median is corrected" in result.stderr
    assert "logic_tree.svg was not written: Too many" in result.stderr
    assert "Idriss2014" in (tmp_path / "gmpe_logic_tree.xml").read_text()


def test_the_tree_of_usgs_2014_takes_the_scenarios_distance(tmp_path):
    body = json.dumps({"medians": {"PGA": {"Mine": [0.2]}}, "sigma_mu_model": "usgs_2014"})
    result = run("branches", body, "--magnitude", 7, "--scenario", "rrup=45", "--out", tmp_path)
    assert "M 7 at 45 km" in " ".join(result.stderr.split())


def test_a_model_is_named_for_openquake(tmp_path, monkeypatch):
    monkeypatch.setattr("epistree.reporting.folder.Folder.add_figure", lambda *_: None)
    (table := tmp_path / "table.csv").write_bytes(residual_table(["Zhao06", "CY14"]))
    naming = ["--platform-name", "Zhao06=ZhaoEtAl2006Asc"]
    run("calibrate", table, "--folds", 0, *naming, "--out", tmp_path)
    assert "ZhaoEtAl2006Asc" in (tmp_path / "gmpe_logic_tree.xml").read_text()


def test_an_address_with_a_route_in_it_is_explained(client):
    result = run("weights", "--sigmas", 1, "--url", client.base_url.join("/v1"), exit_code=1)
    assert "no route at this address" in result.stderr
    assert "without /v1" in result.stderr


def test_a_calibration_leads_to_every_export(tmp_path):
    flags = ["--imts", "PGA", "--models", "CY14,BSSA14", "--folds", 0, "--purpose", "hazard"]
    run("calibrate", FLATFILE, *flags, "--scenario", "vs30=400", "--out", tmp_path)
    for name, count in (("tables.zip", 7), ("combined_tables.zip", 2)):
        with zipfile.ZipFile(tmp_path / name) as archive:
            assert len(archive.namelist()) == count
            assert b"vs30 400" in archive.read("gmpe_logic_tree.xml")
    assert "set_fixed_total_sigma" in (tmp_path / "combined_model.xml").read_text()
    assert "[gmpe_sets]" in (tmp_path / "gmpe_sets.conf").read_text()
    assert "here M 7, strike-slip, Rrup 10 km, Vs30 400" in (tmp_path / "report.html").read_text()

    saved, job = tmp_path / "calibration.json", tmp_path / "job"
    more = ["--format", "tables", "--combined", "--sigma-branches", "--scenario", "dip=45,rx=1"]
    assert "hanging" in run("export", "--calibration", saved, *more, "--out", job).stderr
    assert len(list(job.glob("*combined_sigma_*.hdf5"))) == 3
    run("export", tmp_path / "logic_tree.json", "--format", "shakemap", "--out", job)
    assert (job / "gmpe_sets.conf").read_text() == (tmp_path / "gmpe_sets.conf").read_text()
    refused = run("export", tmp_path / "logic_tree.json", "--combined", "--out", job, exit_code=1)
    assert "exported as it is" in refused.stderr


def test_the_command_in_a_report_repeats_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("-a b.csv").write_bytes(residual_table(["one", "two"]))
    run("calibrate", "./-a b.csv", "--report", "--magnitude", 6, "--no-bias", "--out", "first")
    first = Path("first/report.html").read_text()
    run(*shlex.split(html.unescape(first.split("<pre>")[1].split("</pre>")[0]))[1:])
    for name in ("report.html", "logic_tree.json"):
        assert Path("report", name).read_text() == Path("first", name).read_text()
