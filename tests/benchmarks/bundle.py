"""The built bundle: does it fit, and compile only once, without writing to its own folder?"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import pointproc as pp
from tests.benchmarks.measure import report

BUNDLE = Path(os.environ.get("POINTPROC_BUNDLE", Path(__file__).parents[2] / "dist" / "pointproc"))


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def main():
    before, expected = stamps(BUNDLE), pp.fit(pp.example_catalog(), "etas").loglik
    with tempfile.TemporaryDirectory() as scratch:
        cache, compiled = Path(scratch, "cache"), []
        env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {
            "POINTPROC_CACHE": str(cache)
        }
        for name in ("first", "second"):
            (folder := Path(scratch, name)).mkdir()
            began = time.perf_counter()
            subprocess.run(
                [BUNDLE / "pointproc-gui", "--screenshot", "w.png"], cwd=folder, env=env, check=True
            )
            report(f"{name} start, to a finished fit", time.perf_counter() - began, "s")
            compiled.append(stamps(cache))
        pp.write_catalog(pp.example_catalog(), folder / "c.csv")
        words = [BUNDLE / "pointproc", "fit", "c.csv", "--model", "etas", "--json"]
        found = json.loads(subprocess.run(words, cwd=folder, env=env, capture_output=True).stdout)
    report("files compiled at the first start", len(compiled[0]), at_least=1)
    report(
        "files compiled at the second", len(compiled[1].items() - compiled[0].items()), at_most=0
    )
    report("files changed in the bundle", len(stamps(BUNDLE).items() ^ before.items()), at_most=0)
    report("its log L less the library's", abs(found["loglik"] - expected), at_most=1e-6)
