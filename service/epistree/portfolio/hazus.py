"""The classes that Markhvida et al. use, with figures from HAZUS-MH 2.1 (FEMA)."""

from epistree.portfolio.exposure import Fragility, RepairCost

BETA = 0.64

# Medians of the equivalent-PGA fragility functions, in g: slight, moderate, extensive, complete.
_MEDIANS = {
    ("W2", "HC"): (0.26, 0.56, 1.15, 2.08),
    ("W2", "MC"): (0.20, 0.35, 0.64, 1.13),
    ("W2", "LC"): (0.14, 0.23, 0.48, 0.75),
    ("W2", "PC"): (0.12, 0.19, 0.37, 0.60),
    ("S1L", "HC"): (0.19, 0.31, 0.64, 1.49),
    ("S1L", "MC"): (0.15, 0.22, 0.42, 0.80),
    ("S1L", "LC"): (0.12, 0.17, 0.30, 0.48),
    ("S1L", "PC"): (0.09, 0.13, 0.22, 0.38),
    ("S2L", "HC"): (0.24, 0.41, 0.76, 1.46),
    ("S2L", "MC"): (0.20, 0.26, 0.46, 0.84),
    ("S2L", "LC"): (0.13, 0.17, 0.30, 0.50),
    ("S2L", "PC"): (0.11, 0.14, 0.23, 0.39),
    ("S4L", "HC"): (0.24, 0.39, 0.71, 1.33),
    ("S4L", "MC"): (0.19, 0.26, 0.41, 0.78),
    ("S4L", "LC"): (0.13, 0.16, 0.26, 0.46),
    ("S4L", "PC"): (0.10, 0.13, 0.20, 0.36),
    ("C1L", "HC"): (0.21, 0.35, 0.70, 1.37),
    ("C1L", "MC"): (0.16, 0.23, 0.41, 0.77),
    ("C1L", "LC"): (0.12, 0.15, 0.27, 0.45),
    ("C1L", "PC"): (0.10, 0.12, 0.21, 0.36),
    ("C2L", "HC"): (0.24, 0.45, 0.90, 1.55),
    ("C2L", "MC"): (0.18, 0.30, 0.49, 0.87),
    ("C2L", "LC"): (0.14, 0.19, 0.30, 0.52),
    ("C2L", "PC"): (0.11, 0.15, 0.24, 0.42),
}

# Repair cost over replacement cost: the structural, drift-sensitive and acceleration-sensitive
# parts, summed.
_RATIOS = {
    "RES3": (0.020, 0.100, 0.413, 1.000),
    "RES4": (0.020, 0.100, 0.414, 1.000),
    "COM1": (0.020, 0.100, 0.414, 1.000),
    "COM4": (0.020, 0.100, 0.404, 1.000),
    "COM6": (0.020, 0.100, 0.398, 1.000),
    "EDU1": (0.020, 0.100, 0.435, 1.000),
}

FRAGILITY = tuple(Fragility(*classes, medians, BETA) for classes, medians in _MEDIANS.items())
REPAIR_COSTS = tuple(RepairCost(occupancy, ratios) for occupancy, ratios in _RATIOS.items())
