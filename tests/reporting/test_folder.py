"""The folder that `--out` writes comes from the library, with no work done twice."""

import zipfile
from collections import Counter

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import epistree
from epistree.cli import main
from epistree.records import reading
from tests.answers import FLATFILE

OPTIONS = {"models": ["BSSA14", "CY14"], "imts": ["PGA", "SA(1.0)"], "folds": 2, "bootstrap": 20}
FIGURES = "correlation held_out logic_tree residuals sigma_by_period subsets weights_by_period"
# As release 0.2 wrote them for these options.
NAMES = {
    *(
        f"{name}.{kind}"
        for name in [*FIGURES.split(), "weight_intervals"]
        for kind in ("svg", "png")
    ),
    *(f"{name}.csv" for name in ("correlation", "held_out", "logic_tree", "models", "subsets")),
    *("weights_by_period.csv", "calibration.json", "logic_tree.json", "gmpe_logic_tree.xml"),
    *("gmpe_sets.conf", "tables.zip", "combined_tables.zip", "warnings.txt", "report.html"),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder, how often the file was parsed, and how often each figure was made."""
    parsed, drawn, read, save = [], {}, reading.read_table, Figure.savefig

    def saved(figure, *rest, **named):
        drawn[figure] = tuple(
            text.get_text() for text in figure.findobj(lambda x: hasattr(x, "get_text"))
        )
        return save(figure, *rest, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "read_table", lambda *a, **k: parsed.append(1) or read(*a, **k))
        patch.setattr(Figure, "savefig", saved)
        found = epistree.results_folder(FLATFILE, report=True, **OPTIONS)
    folder = tmp_path_factory.mktemp("results")
    found.write(folder)
    return folder, len(parsed), Counter(frozenset(texts) for texts in drawn.values())


def test_the_file_is_parsed_once_and_each_figure_is_drawn_once(made):
    folder, parsed, drawn = made
    assert {path.name for path in folder.iterdir()} == NAMES
    assert parsed == 1
    assert len(drawn) > 15
    assert set(drawn.values()) == {1}
    assert "gmpe_logic_tree.xml" in zipfile.ZipFile(folder / "tables.zip").namelist()


def test_the_command_writes_that_folder_through_a_service(made, client, tmp_path):
    (tmp_path / "combined_model.xml").write_text("An earlier run's, which this one cannot make.")
    flags = ["--models", "BSSA14,CY14", "--imts", "PGA,SA(1.0)", "--folds", 2, "--bootstrap", 20]
    words = ["calibrate", FLATFILE, *flags, "--report", "--out", tmp_path, "--url", client.base_url]
    assert CliRunner().invoke(main, list(map(str, words))).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == NAMES
    for name in ("logic_tree.svg", "residuals.png", "warnings.txt"):
        assert (tmp_path / name).read_bytes() == (made[0] / name).read_bytes()


def test_a_service_cannot_write_or_delete_outside_the_folder(tmp_path):
    (kept := tmp_path / "kept.txt").write_text("Mine")
    folder = epistree.ResultsFolder.model_construct(files={"../kept.txt": None})
    with pytest.raises(epistree.InputError, match="leads out"):
        folder.write(tmp_path / "results")
    assert kept.read_text() == "Mine"
