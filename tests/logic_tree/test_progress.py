"""Work on a tree stops when its caller leaves, before the models' texts have been parsed."""

import pytest

from epistree.core.progress import silent
from epistree.epistemic.ensemble import Weighting
from epistree.errors import CancelledError
from epistree.logic_tree import tree as domain
from epistree.logic_tree.building import Recipe, build_tree
from epistree.logic_tree.files.reading import read_tree
from epistree.logic_tree.files.writing import write_tree
from epistree.logic_tree.tree import Branch, BranchSet, LogicTree

SIZE = 50


def tree():
    branches = [Branch(f"[Model]\nshift = {i}", 1 / SIZE) for i in range(SIZE)]
    return LogicTree([BranchSet("Crust", branches)])


NRML = write_tree(tree(), "nrml").as_one_file()[1]
JOBS = {
    "build": lambda progress: build_tree(Recipe(Weighting(), 0.1), tree(), progress),
    "import": lambda progress: read_tree(NRML, progress=progress),
    "nrml": lambda progress: write_tree(tree(), "nrml", progress),
    "csv": lambda progress: write_tree(tree(), "csv", progress),
}


@pytest.fixture
def parsed(monkeypatch):
    texts, read = [], domain.read_model_text

    def counted(text, attributes):
        texts.append(text)
        return read(text, attributes)

    monkeypatch.setattr(domain, "read_model_text", counted)
    return texts


@pytest.mark.parametrize("job", JOBS)
def test_work_stops_when_the_caller_leaves(job, parsed):
    def leave(stage, fraction):
        if fraction >= 0.1:
            raise CancelledError

    with pytest.raises(CancelledError):
        JOBS[job](leave)
    assert len(parsed) == SIZE / 10


@pytest.mark.parametrize("job", JOBS)
def test_each_model_is_parsed_once(job, parsed):
    JOBS[job](silent)
    assert len(parsed) == SIZE
