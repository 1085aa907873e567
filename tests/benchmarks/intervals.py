"""The coverage of 95% intervals, as the table in docs/uncertainty.md."""

from concurrent.futures import ProcessPoolExecutor

from tests.interval_coverage import CASES, coverage

RUNS = {"wald": 400, "profile": 100, "bootstrap": 60}


def row(title):
    cells = []
    for kind, runs in RUNS.items():
        shares = [100 * share for share in coverage(title, kind, runs).values()]
        span = f" ({min(shares):.0f}–{max(shares):.0f})" if len(shares) > 1 else ""
        cells.append(f"{sum(shares) / len(shares):.0f}{span}")
    return f"| {title} | {' | '.join(cells)} |"


def main():
    print(f"| model | {' | '.join(f'{kind}, {runs} runs' for kind, runs in RUNS.items())} |")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, CASES):
            print(line, flush=True)
