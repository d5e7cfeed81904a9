"""The published flatfile formats: how to recognize each, and what its header leaves unsaid."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from epistree.records.columns.headers import KNOWN_KEYS, key_of, letters_of
from epistree.records.columns.motion_names import motion_named


@dataclass(frozen=True)
class Dialect:
    """One flatfile format.

    Names are regular expressions, separated by spaces, for the letters and digits of a header.

    Attributes:
        marks: Names that point to this format.
        shared: Names that it uses, and that other files use too.
        one_word_marks: Ordinary English, which points to it only when written as one word.
        false_friends: Known names that mean something else in this format.
        usual: The fields that it normally has. If one is missing, an unknown column may hold it.
        region: Where its records are from, if it is one country's format.
    """

    name: str
    units: str | None = None
    pgv_units: str | None = None
    marks: str = ""
    shared: str = ""
    one_word_marks: str = ""
    false_friends: tuple[str, ...] = ()
    usual: str = ""
    vs30_is_measured: bool = False
    region: str | None = None


_ESM_MARKS = (
    r"networkcode evnationcode evlatitude evlongitude evdepthkm fmtypecode emecmw "
    r"es(strike|dip|rake|width) ec8code (epi|jb|rup|rx|ry0)dist [uvw]hp "
    r"(rotd\d+|[uvw])(pg[av]|t\d{4,5})"
)
_USUAL = "station_id hypo_depth rjb rrup vs30"
_ESM_SHARED = "mw ml stationcode"
_DIALECTS = (
    Dialect(
        "nga_west2",
        *("g", "cm/s"),
        marks=r"(record|station)sequencenumber earthquake(name|magnitude) mody hrmn rakeangledeg "
        r"mechanismbasedonrakeangle hypocenterdepthkm depthtotopoffaultrupturemodel "
        r"faultrupturewidthkm (epid|hypd|clstd|joynerbooredist)km vs30msselectedforanalysis "
        r"measuredinferredclass northerncasouthernca.* lowestusablefreq.+ hph[12]hz",
        shared=r"eqid stationname magnitudetype dipdeg rx depth damping rotdpercentile pgag "
        r"pgvcmsec t\d{4,5}s",
        # This is the depth of the soil, not of the earthquake.
        false_friends=("depth",),
        usual=f"{_USUAL} rake dip ztor lowest_usable_frequency",
    ),
    Dialect(
        "nga_sub",
        *("g", "cm/s"),
        marks=r"ngasub(rsn|eqid|ssn) databaseregion intrainterflag longestusableperiodforpsa.+ "
        r"vs30selectedforanalysisms",
        shared=r"earthquake(name|magnitude) hypocenterdepthkm (dip|rake)deg faulttype stationname "
        r"(ztor|rjb|clstd|epid|hypd|rx|ry0)km .*width.* z[12].* pgag pgvcmsec t\d+(pt\d+s)?",
        usual=f"{_USUAL} ztor longest_period tectonic_class",
    ),
    Dialect(
        "esm_2018",
        *("cm/s2", "cm/s"),
        marks=f"{_ESM_MARKS} vs30msec(wa)? esztop (isc|usgs|ingv|emsc)evid",
        shared=f"{_ESM_SHARED} eventid ms",
        usual=f"{_USUAL} highpass",
        vs30_is_measured=True,
    ),
    Dialect(
        "esm_web_service",
        *("cm/s2", "cm/s"),
        marks=f"{_ESM_MARKS} vs30mswa hypdist (esm|isc|usgs|ingv|emsc)eventid",
        shared=f"{_ESM_SHARED} m[sbd]? ztop vs30ms",
        # This magnitude has no stated scale.
        false_friends=("m",),
        usual=f"{_USUAL} highpass",
        vs30_is_measured=True,
    ),
    Dialect(
        "gmprocess",
        *("%g", "cm/s"),
        marks=r"dataprovider stationdescription samplingrate (rupture|joynerboore)distancevar "
        r"sourcefile gc2r[xy]0? vs30mps(camap|slope) ngasource.+ (h[12]|z)(low|high)pass",
        shared=r"network stationcode ztor highpass measuredvs30 pg[av] sa\d{4,} p?sat\d+d\d+",
        usual=f"{_USUAL} rx ry0 ztor highpass",
        one_word_marks="earthquake(id|time|latitude|longitude|depth|magnitude|magnitudetype) "
        "stationid (epicentral|hypocentral|rupture|joynerboore)distance",
    ),
    Dialect(
        "geonet",
        *("g", "m/s"),
        marks=r"cuspid (mw|vs30|tsite)uncert tectclass preferredfaultplane hyp(lat|lon|depthkm) "
        r"rvolkm hwfw sitecode siteclass1170 fcbutterhp f\d+sa(rotd\d+|lhc)",
        shared=r"record mw mech dip rake (width|repi|rhyp|rjb|rrup|rx|ztor)km vs30 z1 fmin "
        r"pg[av](rotd\d+|lhc)",
        usual=f"{_USUAL} rake dip ztor lowest_usable_frequency tectonic_class",
        region="new_zealand",
    ),
    Dialect(
        "egsim",
        *("g", "cm/s"),
        marks="gmid z1 z2pt5 depth(top|bottom)ofrupture rvolc xvf fpeak backarc "
        "evt(id|lat|lon|depth|time) sta(id|lat|lon) rup(topdepth|width)",
        shared="eventid stationid eventdepth mag(nitude)? z1pt0 dip rake rupturewidth "
        r"r(epi|hypo|jb|rup|x|y0) vs30(measured)? region longestperiod pg[av] sa\d+",
        usual=f"{_USUAL} rake dip width ztor rx",
    ),
)
PLAIN = Dialect("plain")
_FEWEST_MARKS = 2


def dialect_of(header: Sequence[str]) -> Dialect:
    """The format whose marks in this header most outnumber the known names that it does not use.

    No single column decides. So a format is still recognized with some columns renamed or removed,
    and a plain file may borrow a few names. All the motions that are spelled another way count as
    one name against a format.
    """
    known = {text for text in header if key_of(text) in KNOWN_KEYS}
    motions = {text for text in header if motion_named(text)}
    letters = {text: letters_of(text) for text in header}

    def lead(dialect: Dialect) -> int:
        words = _matching(dialect.one_word_marks, letters)
        marks = _matching(dialect.marks, letters) | {text for text in words if text.isalnum()}
        own = marks | words | _matching(dialect.shared, letters)
        foreign = len(known - own) + bool(motions - own)
        return len(marks) - foreign if len(marks) >= _FEWEST_MARKS else -1

    best = max(_DIALECTS, key=lead)
    return best if lead(best) >= 0 else PLAIN


def _matching(patterns: str, letters: Mapping[str, str]) -> set[str]:
    pattern = re.compile(patterns.replace(" ", "|"))
    return {text for text, name in letters.items() if name and pattern.fullmatch(name)}
