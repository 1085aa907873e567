"""Rebuild the map's outlines from countries-10m.json of the npm package world-atlas.

python packaging/make_outlines.py path/to/countries-10m.json
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

TARGET = Path(__file__).parent.parent / "resources/pointproc_resources/maps/outlines.npz"


def arcs_in(nested: Any) -> Iterator[int]:
    if isinstance(nested, int):
        yield nested if nested >= 0 else ~nested  # TopoJSON's mark for an arc run backwards.
    else:
        for part in nested:
            yield from arcs_in(part)


def main(source: str) -> None:
    topology = json.loads(Path(source).read_text("utf-8"))
    countries = topology["objects"]["countries"]["geometries"]
    uses = Counter(arc for country in countries for arc in arcs_in(country.get("arcs", [])))
    arcs = [topology["arcs"][index] for index in uses]
    np.savez_compressed(
        TARGET,
        steps=np.concatenate(arcs).T.astype(np.int32, order="C"),  # Each arc's first is absolute.
        lengths=np.array([len(arc) for arc in arcs], np.int32),
        is_border=np.array([count > 1 for count in uses.values()]),  # Shared by two countries.
        scale=topology["transform"]["scale"],
        origin=topology["transform"]["translate"],
    )


if __name__ == "__main__":
    main(sys.argv[1])
