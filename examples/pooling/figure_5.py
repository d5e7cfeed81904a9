"""Usage: python figure_5.py [URL [PICTURE]]

Draws the behaviour of Figure 5 of Page and Carlson (2006). The inputs, in figure_5.json, are
illustrative: the paper does not print its fitted normals.
"""

import json
import sys
from pathlib import Path

import httpx
from matplotlib.figure import Figure


def main(url="http://127.0.0.1:8000", picture="figure_5.png"):
    request = json.loads(Path(__file__).with_suffix(".json").read_text())
    result = httpx.post(f"{url}/v1/aggregate", json=request).raise_for_status().json()
    grid = result["grid"]
    panels = [("Linear pool", result["linear"], grid["linear_pdf"])]
    for step, pdf in zip(result["sweep"], grid["sweep_pdfs"], strict=True):
        panels.append((f"Frank, tau {step['kendall_tau']:g}", step, pdf))

    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True)
    for ax, (title, pool, pdf) in zip(axes.flat, panels, strict=True):
        for name, density in grid["input_pdfs"].items():
            ax.plot(grid["x"], density, "--", linewidth=1.2, label=name)
        ax.plot(grid["x"], pdf, color="black", label="pooled")
        ax.set(title=f"{title}: sd {pool['sd']:.3f}", xlim=(0.15, 0.9), ylim=(0, 9))
        modes = ", ".join(f"{mode:.3f}" for mode in pool["modes"])
        print(f"{title:15} mean {pool['mean']:.3f}  sd {pool['sd']:.3f}  modes {modes}")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("Regional probability in 30 years")
    figure.supylabel("Density")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
