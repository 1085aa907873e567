"""How far the parameters of two real sequences move with the threshold, naive and corrected."""

import numpy as np

import pointproc as pp
from tests.samples import SHARED_DATA


def main():
    cases = [(pp.example_catalog(), None, [2.5, 2.75, 3, 3.25, 3.5])]
    if SHARED_DATA.is_dir():
        miyagi = pp.read_catalog(SHARED_DATA / "catalogs/miyagi_2003.csv")
        cases.append((miyagi, 18.68, [1.5, 1.8, 2.1, 2.5, 2.8]))
    for catalog, end, thresholds in cases:
        print(f"  {catalog.name}: threshold, α, p, c, b; naive and then corrected")
        rows = []
        for threshold in thresholds:
            naive = pp.fit(catalog.select(None, end, threshold), "etas")
            found = pp.correct(naive, seed=1)
            pairs = (naive.params, found.naive_b_value), (found.params, found.b_value)
            rows.append([v for p, b in pairs for v in (p["alpha"], p["p"], p["c"], b.value)])
            print(f"  {threshold:6}", *(f"{v:8.3g}" for v in rows[-1]), found.notes[0])
        for title, values in (("least", np.min(rows, axis=0)), ("most", np.max(rows, axis=0))):
            print(f"  {title:>6}", *(f"{v:8.3g}" for v in values))
