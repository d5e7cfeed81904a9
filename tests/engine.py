"""Runs the real OpenQuake engine on our exports, in processes of its own."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"
_PROBE = Path(__file__).with_name("engine_probe.py")


class Engine:
    """With a scratch home, one process a command, and no version check."""

    def __init__(self, folder, python=sys.executable, **environment):
        self.python, self.environment = python, environment
        self.folder, self._count, self._ready, self._plugin = folder, 0, False, None

    def run(self, *command, cwd=None):
        settings = {"HOME": str(self.folder), "CI": "true", "OQ_DISTRIBUTE": "no"}
        kept = {name: value for name, value in os.environ.items() if not name.startswith("OQ_")}
        if self._plugin:
            settings |= {"PYTHONPATH": str(self._plugin), "OQ_IMPORT_PATH": "epistree_gsim"}
        done = subprocess.run(
            command,
            cwd=cwd or self.folder,
            env=kept | settings | self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr[-3000:]

    def save(self, export):
        """The folder of an export, or of the bytes of an NRML file."""
        self._count += 1
        folder = self.folder / f"export{self._count}"
        folder.mkdir()
        if isinstance(export, bytes):
            (folder / "gmpe_logic_tree.xml").write_bytes(export)
        else:
            export.write(folder)
        self._plugin = folder if (folder / "epistree_gsim").exists() else None
        # So the engine is a stock one, even where Epistree is installed beside it.
        (folder / "epistree.py").write_text("raise ImportError('Epistree is not here')")
        return folder

    def probe(self, *tasks):
        """Each task is an export, and a dict that engine_probe.py describes."""
        request = [task | {"folder": str(self.save(export))} for export, task in tasks]
        (self.folder / "request.json").write_text(json.dumps(request))
        self.run(self.python, _PROBE, "request.json", "answer.json")
        return json.loads((self.folder / "answer.json").read_text())

    def job(self, export, example="openquake", **settings):
        """Runs an example job, and returns the folder of its CSV files."""
        folder, oq = self.save(export), Path(self.python).with_name("oq")
        shutil.copytree(EXAMPLES / example, folder, dirs_exist_ok=True)
        if not self._ready:
            self.run(oq, "engine", "--upgrade-db")
            self._ready = True
        lines = re.split(r"\n(?! )", (folder / "job.ini").read_text())
        lines = [line for line in lines if line.partition(" =")[0] not in settings]
        lines += [f"{name} = {value}" for name, value in settings.items() if value is not None]
        (folder / "job.ini").write_text("\n".join(lines))
        self.run(oq, "run", "job.ini", "--exports", "csv", cwd=folder)
        return folder / "output"

    def ruptures(self):
        """Of the last job: by tectonic region, what it knew of each pair of rupture and site."""
        self.run(self.python, _PROBE, "--ruptures", "answer.json")
        return json.loads((self.folder / "answer.json").read_text())


def curve(output, pattern):
    [path] = output.glob(pattern)
    [site] = csv.DictReader(path.read_text().splitlines()[1:])
    return np.array([value for name, value in site.items() if name.startswith("poe-")], float)


def site_at(magnitude, distance, dip=90, ztor=0, width=12, hypo_depth=6, side=-1, **more):
    """A scenario `distance` km from the top edge, with every distance by plain trigonometry."""
    cos, sin, rx = np.cos(np.radians(dip)), np.sin(np.radians(dip)), side * distance
    down = np.linspace(0, width, 2001)
    repi = abs(rx - np.clip((hypo_depth - ztor) / sin, 0, width) * cos)
    distances = {
        "rjb": max(-rx, rx - width * cos, 0),
        "rrup": np.hypot(rx - down * cos, ztor + down * sin).min(),
        "repi": repi,
        "rhypo": np.hypot(repi, hypo_depth),
    }
    rupture = {"dip": dip, "ztor": ztor, "width": width, "hypo_depth": hypo_depth, "rake": 0}
    site = {"rx": rx, "ry0": 0, "vs30": 760} | {k: float(v) for k, v in distances.items()}
    return {"magnitude": magnitude} | rupture | site | more
