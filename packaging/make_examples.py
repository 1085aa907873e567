"""Write the simulated examples into the resources."""

from pathlib import Path

import numpy as np

import pointproc as pp
from pointproc.io.tables import write_columns
from pointproc.waveforms import synthetic

FOLDER = Path(__file__).parent.parent / "resources" / "pointproc_resources" / "examples"
PATTERNS: dict[str, tuple[str, dict[str, float]]] = {
    "clusters": ("thomas", {"kappa": 0.002, "mu": 8, "sigma": 3}),
    "territories": ("soft-core", {"n": 110, "sigma": 6, "power": 8}),
}

for name, (model, params) in PATTERNS.items():
    points = pp.simulate_pattern(model, params, (0, 100, 0, 100), seed=1)
    write_columns(
        FOLDER / f"simulated_{name}.csv", {"x": points.x.round(2), "y": points.y.round(2)}
    )

rng, size = np.random.default_rng(1), 3000
columns = {"time": np.arange(size) / synthetic.RATE}
for name in ("Z", "N", "E"):
    ground = synthetic.background(size, rng) + 5 * synthetic.earthquake(size, 20, 26, rng)
    columns[name] = (50 * ground).round().astype(int)
write_columns(FOLDER / "simulated_seismogram.csv", columns)
