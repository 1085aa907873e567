"""How much of the bias from missing events the correction removes, and its intervals' coverage."""

import numpy as np

from tests.benchmarks.measure import report
from tests.missing_cases import CAUSES, study

CASES = [("etas", cause, 1200, 30) for cause in CAUSES if cause != "nothing"]
CASES += [("etas-space", cause, 500, 10) for cause in ("recovery", "steps", "regions")]
CASES += [("etas-regional", cause, 300, 6) for cause in ("recovery", "steps", "regions")]
LIMITS = {"etas-regional": {"max_rounds": 50}}


def main(cases=CASES):
    for model, cause, end, seeds in cases:
        results, share, settled = study(model, cause, end, seeds, **LIMITS.get(model, {}))
        print(f"  {model}, {cause}: {share:.0%} hidden, {settled:.0%} of {seeds} settled")
        for name, (naive, corrected, noise, held) in results.items():
            text = (
                f"  {name}: {np.expm1(naive):+.0%} → {np.expm1(corrected):+.1%}, covers {held:.0%}"
            )
            if abs(naive) > 2 * noise:  # Clearly wrong.
                report(f"{text}; removed", 100 * (1 - abs(corrected / naive)), "%", at_least=66.7)
            else:
                print(f"  {text}")
