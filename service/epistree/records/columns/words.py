"""Breaks a header such as `H1Highpass` or `eq.type` into words, and finds their meanings."""

import re
import unicodedata
from itertools import pairwise

from epistree.records.columns.headers import remembered, split_unit

UNKNOWN = "?"

# Each meaning (an idea, in the code), and the words for it.
_WORDS = {
    "event": "event events evt ev eq eqk earthquake quake shock sismo",
    "station": "station sta stn stat st site estacion stazione istasyon",
    "record": "record recording rec rsn waveform trace",
    "id": "id ids no nr num number code identifier key sequence seq ssn",
    "name": "name nm label",
    "network": "network net netw ntw nw",
    "type": "type typ class classification category kind flag regime setting environment env",
    "magnitude": "magnitude mag magn mw mww moment",
    "scale": "ml local mb md mj mjma jma",
    "distance": "distance dist dis",
    "epicentre": "epi epic epicentral epicentre epicenter",
    "hypocentre": "hypo hyp hypocentral hypocentre hypocenter hipocentral focal",
    "rupture": "rupture rup fault faulting",
    "closest": "closest clst shortest",
    "rjb": "rjb jb joyner boore",
    "rrup": "rrup clstd rcd",
    "repi": "repi epid",
    "rhypo": "rhypo rhyp hypd",
    "rx": "rx",
    "ry0": "ry0",
    "depth": "depth dep dpth profundidad profondeur",
    "top": "top tor ztor ztop",
    "rake": "rake",
    "dip": "dip",
    "width": "width wid",
    "mechanism": "mechanism mech sof style fm",
    "vs30": "vs30 avs30 v30 vsz30",
    "velocity": "vs velocity vel shear",
    "measured": "measured meas",
    "z1": "z1 z1pt0 z1p0 z1000",
    "z2pt5": "z2pt5 z2p5 z25 z2500",
    "backarc": "backarc",
    "arc": "forearc arc",
    "volcanic": "volcanic volc vol",
    "front": "front xvf",
    "region": "region country nation",
    "tectonic": "tectonic tectonics tect trt",
    "subduction": "subduction interface slab intraslab inslab crustal interplate intraplate",
    "highpass": "highpass hp hpf fhp fchp lowcut flc flow",
    "high": "high",
    "pass": "pass",
    "low": "low lowest lower min minimum",
    "long": "longest highest max maximum",
    "usable": "usable useable reliable valid",
    "frequency": "frequency freq fc",
    "fmin": "fmin luf",
    "tmax": "tmax",
    "period": "period per t",
    "filter": "filter filt corner cutoff cut butter butterworth",
    "component": "component components comp cmp channel chan orientation direction dir imc",
    "horizontal": "h h1 h2 hor horiz horizontal x y u v e n ew ns",
    "vertical": "z w ud up ver vert vertical",
    "damping": "damping damp",
    "motion": "pga pgv sa psa accel acceleration acc peak ground spectral im motion amplitude",
    "log": "ln log log10 lg loge",
    "observed": "observed obs observation recorded",
    "predicted": "predicted pred prediction median",
    "residual": "residual residuals resid resids res misfit",
    "total": "total tot",
    "inter": "inter",
    "intra": "intra",
    "term": "between within term terms db dbe dw dwe dwes dws dwses dwoes dl2l ds2s s2s "
    "deltab deltaw eta eps epsilon norm normalized normalised standardized zscore",
    "spread": "sigma sig std stddev stdev sd lnstd tau phi var variance uncertainty uncert unc err "
    "error likelihood lh llh weight",
    "place": "lat latitude lon long lng longitude elevation elev altitude azimuth az strike "
    "easting northing",
    "time": "time date datetime year yr month day hour minute origin utc",
    # Words that describe a record, but name no input of any model.
    "aside": "ref reference references comment comments note notes remark remarks description "
    "file filename url doi author agency provider owner operator version status quality snr "
    "method instrument sensor sampling rate dt npts count lowpass lp fmax pgd cav arias ia housner "
    "duration t90 fas eas sv psv mmi intensity slope geology nehrp ec8 kappa f0 fpeak tsite length "
    "area bottom stress basement housing location city processing pulse directivity gc2 gc2t gc2u "
    "ry index row highcut tmin tp tm h800 hvsr d5 ds575 ds595 d575 d595 aftershock mainshock",
    # Words that add nothing to the rest of a name.
    "": "of for the to at in on and from ave average avg preferred pref selected final analysis "
    "used value val best based angle nga sub source src wave deg km sec hz",
}
_IDEA_OF = {word: idea for idea, words in _WORDS.items() for word in words.split()}
_TOKEN = re.compile(r"[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*(?:pt?\d+)?|\d+|[^\W\d_]+")
_BASES = {"ln": "e", "loge": "e", "log10": "10", "lg": "10", "log": "unstated"}
_LONGEST_TOKEN, _STEM = 40, 6
# Other forms and languages keep the start of a long word: magnitud, distanza, componente.
_BY_STEM = {
    word[:_STEM]: word
    for word in _IDEA_OF
    if len(word) > _STEM and _IDEA_OF[word] not in ("aside", "subduction", "rjb", "")
}


@remembered
def words_of(header: str) -> tuple[str, ...]:
    """A header's words in lower case, without the unit. Known words run together are split."""
    found: list[str] = []
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", split_unit(header)[0]))
    for part in re.split(r"[\W_]+", plain):
        whole = _pieces(part.lower())
        tokens = [token.lower() for token in _TOKEN.findall(part)]
        for word in whole or [w for token in tokens for w in _pieces(token) or (_cognate(token),)]:
            # Join what is one known word: `low-cut` is a high-pass filter, not a low one.
            if (
                found
                and len(joined := found[-1] + word) > 4
                and joined.isalpha()
                and joined in _IDEA_OF
            ):
                found[-1] = joined
            else:
                found.append(word)
    return tuple(found)


def _cognate(token: str) -> str:
    """The known word that a token is another form of, as `magnitud` is; else the token."""
    word = _BY_STEM.get(token[:_STEM], token)
    return word if token.isalpha() and len(token) <= len(word) + 2 else token


@remembered
def ideas_of(header: str) -> frozenset[str]:
    """The meanings of a header's words. An unknown word gives `UNKNOWN`, and a number nothing."""
    ideas = {_IDEA_OF.get(word, UNKNOWN) for word in words_of(header) if not word.isdigit()}
    if "period" in ideas and "long" in words_of(header):  # Beside a period, not longitude.
        ideas = ideas - {"place"} | {"long"}
    return frozenset(ideas - {""})


def base_named(header: str) -> str | None:
    """The base of the logarithm that a header mentions: `e`, `10` or `unstated`. Else None."""
    words = words_of(header)
    if ("log", "10") in pairwise(words):
        return "10"
    return next((_BASES[word] for word in words if word in _BASES), None)


def _pieces(token: str) -> tuple[str, ...]:
    """The fewest known words and numbers that spell the token; none if there are no such."""
    if token in _IDEA_OF or len(token) > _LONGEST_TOKEN:
        return (token,) * (token in _IDEA_OF)
    best: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(token) + 1):
        ways = [
            (*words, piece)
            for start, words in best.items()
            if (piece := token[start:end]).isdigit() or (len(piece) > 1 and piece in _IDEA_OF)
        ]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(token), ())
