import pytest

from epistree.records.columns.motion_names import motion_named, periods_without_point


@pytest.mark.parametrize(
    ("header", "imt", "component", "unit"),
    [
        ("PGA (g)", "PGA", "unstated", "g"),
        ("PGV (cm/sec)", "PGV", "unstated", "cm/s"),
        ("pga_cm/s^2", "PGA", "unstated", "cm/s2"),
        ("T1.000S", "SA(1.0)", "unstated", None),
        ("t0.2s [%g]", "SA(0.2)", "unstated", "%g"),
        ("SA(0.075)", "SA(0.075)", "unstated", None),
        ("SA(0,2)", "SA(0.2)", "unstated", None),
        ("SA\uff080.2\uff09", "SA(0.2)", "unstated", None),
        ("pSA_0p5", "SA(0.5)", "unstated", None),
        ("SA (T=1.0 s)", "SA(1.0)", "unstated", None),
        ("SA_5Hz", "SA(0.2)", "unstated", None),
        ("rotD50_T10_000", "SA(10.0)", "RotD50", None),
        ("Rot D50 T0 050", "SA(0.05)", "RotD50", None),
        ("U_pga", "PGA", "first_horizontal", None),
        ("f0.3333SA_RotD50", "SA(3.0)", "RotD50", None),
        ("f13.3333SA_RotD100", "SA(0.075)", "RotD100", None),
        ("f0.1333SA_RotD50", "SA(7.5)", "RotD50", None),
        ("T0pt075S", "SA(0.075)", "unstated", None),
        ("PSA(T=0.2000, D=0.050)", "SA(0.2)", "unstated", None),
        ("PGA_LHC", "PGA", "larger", None),
        ("log10(PGA) (g)", "PGA", "unstated", "g"),
    ],
)
def test_motion_names(header, imt, component, unit):
    found = motion_named(header)
    assert (str(found.imt), found.component, found.unit) == (imt, component, unit)


@pytest.mark.parametrize(
    "header", ["rotD50_T90", "T", "u_un_pga", "PGD (cm)", "SA_0100", "psa03", "PGA (nm/s2)", "T_0"]
)
def test_other_names_are_not_guessed(header):
    assert motion_named(header) is None


@pytest.mark.parametrize(
    ("names", "periods"),
    [
        ("psa03 psa10 psa30", [0.3, 1, 3]),
        ("psa10", [1]),
        ("SA02_RotD50 SA20_RotD50", [0.2, 2]),
        ("psa5 psa10", []),
        ("pSA_0.5 pSA_10", []),
        ("SA_0100 SA_1000", [None, None]),
        ("SA10", [None]),
    ],
)
def test_a_period_without_a_point_is_told_by_its_neighbours(names, periods):
    found = periods_without_point(names.split())
    assert [imt and imt.period for imt in found.values()] == periods
