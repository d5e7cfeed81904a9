"""Reads OpenQuake's disaggregation by magnitude and distance, as it exports one to CSV.

Each row gives the probability that the ruptures of one bin exceed a motion in the investigation
time. That becomes the bin's annual rate of exceedance.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from epistree.core.arrays import Floats, Texts
from epistree.core.imt import match_imt
from epistree.core.names import listing
from epistree.core.notices import Notice
from epistree.errors import InputError, check_limit
from epistree.formats.tables import Table
from epistree.hazard.rates import Level, Rates
from epistree.records.columns.values import codes_of, occurrence
from epistree.scenarios.scenarios import Scenarios

_TIME = re.compile(r"investigation_time\W{1,4}(\d+\.?\d*(e[+-]?\d+)?)")
_LISTS = re.compile(r"(mag_bin_edges|dist_bin_edges|tectonic_region_types)=\[([^\]]*)\]")
_WIDEST = {"mag_bin_edges": 0.5, "dist_bin_edges": 20.0}
_NEEDED = ("imt", "iml", "mag", "dist")
_MOST_LEVELS, _MOST_CELLS = 200, 5_000_000


def read_disaggregation(table: Table, text: str) -> Rates:
    header = [name.lower() for name in table.header]
    if lacking := [name for name in _NEEDED if name not in header]:
        message = f"This has no column {lacking[0]}. Give OpenQuake's TRT_Mag_Dist or Mag_Dist CSV."
        raise InputError(message, row=table.header_row)
    if not ((found := _TIME.search(text[:100_000])) and 1e-3 <= (time := float(found[1])) <= 1e9):
        message = "The first line must give the investigation_time, as OpenQuake writes it."
        raise InputError(message, row=1)
    outputs = [name for name in header if re.fullmatch(r"mean|rlz\d+", name)]
    if "mean" not in outputs and len(outputs) != 1:
        message = "This has no column mean. Export the disaggregation of the mean hazard."
        raise InputError(message, row=table.header_row)
    output = "mean" if "mean" in outputs else outputs[0]

    def numbers(name: str, low: float, high: float) -> Floats:
        values = table.numbers(column := table.find(name))
        if (wrong := ~((values >= low) & (values <= high))).any():
            raise table.fault(f"Give a value from {low:g} to {high:g}.", column, wrong)
        return values

    def texts(name: str) -> Texts:
        return table.texts(table.find(name)) if name in header else np.full(len(table), "")

    chances, motions = numbers(output, 0, 0.999999), numbers("iml", 0, 1e4)
    magnitudes, distances = numbers("mag", 0, 10), numbers("dist", 0, 20_000)
    imts, regions = texts("imt"), texts("trt")
    lists = dict(_LISTS.findall(text[:100_000]))
    notices = list(_bin_notices(lists))
    if "trt" not in header:
        names = re.findall(r"'([^']{1,200})'", lists.get("tectonic_region_types", ""))
        if len(names) == 1:
            regions = np.full(len(table), names[0])
        elif names:
            message = f"This mixes the regions {listing(names)}, and all count as the tree's one."
            notices.append(Notice("disaggregation_unlike", f"{message} Export TRT_Mag_Dist."))
    level = codes_of(imts, motions, texts("poe"))
    place = codes_of(regions, magnitudes, distances)
    finer = map(texts, ("eps", "lon", "lat"))
    again = (occurrence(codes_of(level, place, *finer)) > 0) & (chances > 0)
    if again.any():
        message = "This bin stands twice. Give the disaggregation of one site, once."
        raise table.fault(message, table.find("mag"), again)

    check_limit(level.max() + 1, _MOST_LEVELS, "disaggregated motions")
    check_limit((level.max() + 1) * (place.max() + 1), _MOST_CELLS, "bins")
    values = np.zeros((level.max() + 1, place.max() + 1))
    np.add.at(values, (level, place), -np.log1p(-chances) / time)
    firsts, bins = (np.unique(codes, return_index=True)[1] for codes in (level, place))
    known = [match_imt(str(name)) for name in imts[firsts]]
    usable = np.array([imt is not None for imt in known]) & (motions[firsts] > 0)
    usable &= values.any(axis=1)
    if not usable.any():
        raise InputError("No motion of PGA, PGV or SA in it has a probability above 0.")
    if not usable.all():
        left = listing(dict.fromkeys(imts[firsts][~usable]))
        message = f"Left out of the disaggregation, as empty or not PGA, PGV or SA: {left}."
        notices.append(Notice("imts_dropped", message))
    if output != "mean":
        message = f"The disaggregation is of the path {output}, and is taken as that of the mean."
        notices.append(Notice("input_assumed", message))
    levels = zip(known, motions[firsts].tolist(), usable, strict=True)
    return Rates(
        source="disaggregation",
        scenarios=Scenarios(len(bins), {"magnitude": magnitudes[bins], "rrup": distances[bins]}),
        regions=regions[bins],
        values=values[usable],
        places=table.rows[bins],
        in_file=True,
        levels=[Level(imt, motion) for imt, motion, is_usable in levels if imt and is_usable],
        warnings=notices,
    )


def _bin_notices(lists: Mapping[str, str]) -> Iterator[Notice]:
    """The nearest bins matter most, so the first of each kind is judged."""
    for name, widest in _WIDEST.items():
        edges = re.findall(r"\d+\.?\d*", lists.get(name, ""))[:2]
        if len(edges) == 2 and (width := float(edges[1]) - float(edges[0])) > 1.01 * widest:
            size = f"{width:g} km" if name == "dist_bin_edges" else f"{width:g} in magnitude"
            message = (
                f"Bins of {size} are too wide for one earthquake to stand for each, and the change "
                "can be 15% off. Disaggregate in bins of 0.5 and 5 km."
            )
            yield Notice("disaggregation_coarse", message)
