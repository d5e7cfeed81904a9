"""The table of warnings and the code agree. `conftest.py` watches the codes that are raised."""

import ast
from pathlib import Path
from typing import get_args

import epistree
from epistree.core import schema
from epistree.core.notices import WARNINGS, Notice, Severity, by_severity

SOURCES = [ast.parse(file.read_bytes()) for file in Path(epistree.__file__).parent.rglob("*.py")]
NODES = [node for source in SOURCES for node in ast.walk(source)]


def texts(node):
    choices = [node.body, node.orelse] if isinstance(node, ast.IfExp) else [node]
    return [one.value for one in choices if isinstance(one, ast.Constant)]


def codes_in_calls():
    """The text that any function is given for a parameter named `code`."""
    places = {"Notice": 0}
    for node in (node for node in NODES if isinstance(node, ast.FunctionDef)):
        names = [one.arg for one in node.args.args if one.arg != "self"]
        places |= {node.name: names.index("code")} if "code" in names else {}
    for call in (node for node in NODES if isinstance(node, ast.Call)):
        place = places.get(getattr(call.func, "attr", getattr(call.func, "id", "")))
        given = [] if place is None else call.args[place : place + 1]
        for argument in [*given, *(one.value for one in call.keywords if one.arg == "code")]:
            yield from texts(argument)


def test_every_code_in_the_source_is_in_the_table():
    codes = set(codes_in_calls())
    assert len(codes) > 150
    assert codes - WARNINGS.keys() == set()


def test_every_code_in_the_table_is_in_the_source():
    assert WARNINGS.keys() - {text for node in NODES for text in texts(node)} == set()


def test_every_code_has_a_severity_and_a_sentence():
    for row in WARNINGS.values():
        assert row["severity"] in get_args(Severity)
        assert row["meaning"].endswith(".")


def test_a_warning_saved_without_a_severity_gets_that_of_its_code():
    codes = ["inputs_filled", "deep_events", "suspect_units"]
    saved = [schema.Notice.model_validate({"code": code, "message": "Text."}) for code in codes]
    ranked = [(level, found.code) for level, [found] in by_severity(saved * 2).items()]
    assert ranked == list(zip(("grave", "caution", "routine"), reversed(codes), strict=True))
    assert saved == [Notice(code, "Text.") for code in codes]


def test_a_code_from_a_later_release_is_a_caution():
    assert schema.Notice(code="anything_else", message="Text.").severity == "caution"
