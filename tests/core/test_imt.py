import pytest

from epistree.core.imt import match_imt, parse_imts


@pytest.mark.parametrize(
    ("text", "name"),
    [("sa(1)", "SA(1.0)"), (" SA(0.075 s)", "SA(0.075)"), ("SA(1e-2)", "SA(0.01)"), ("pgv", "PGV")],
)
def test_spellings(text, name):
    assert str(match_imt(text)) == name


@pytest.mark.parametrize("text", ["SA", "SA(0)", "SA(-1)", "SA(nan)", "SA(1,0)", "PGD"])
def test_other_text_is_no_imt(text):
    assert match_imt(text) is None


def test_order():
    imts = sorted(parse_imts(["PGV", "SA(10)", "SA(2)", "PGA"]))
    assert list(map(str, imts)) == ["PGA", "SA(2.0)", "SA(10.0)", "PGV"]
