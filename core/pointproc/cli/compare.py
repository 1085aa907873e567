"""pointproc compare"""

from typing import Annotated

import typer

from pointproc.analyses.selection import SelectionOptions
from pointproc.cli.fit import fit_summary
from pointproc.cli.options import File, Json
from pointproc.cli.output import account, print_json, print_notes
from pointproc.diagnostics import comparison
from pointproc.errors import ModelError
from pointproc.project.importing import ImportOptions
from pointproc.text import counted, table_text


def compare(
    file: File,
    selection: SelectionOptions,
    reading: ImportOptions,
    models: Annotated[str | None, typer.Option(metavar="M,...", help="By default all.")] = None,
    as_json: Json = False,
) -> int:
    """Fit every model that applies, each at its best order, and rank them by AIC."""
    data = selection.apply(catalog := reading.read(file))
    rows = comparison.compare(
        data, [name.strip() for name in models.split(",")] if models else None
    )
    if rows[0].fit is None:
        raise ModelError(f"No model applies. {rows[0].remark}")
    print_notes(account(catalog))
    if as_json:
        fits = [
            fit_summary(row.fit)
            | {
                "delta_aic": row.delta_aic,
                "weight": row.weight,
                "residual_test": vars(row.residual_test),
            }
            for row in rows
            if row.fit
        ]
        skipped = [{"model": row.model, "reason": row.remark} for row in rows if not row.fit]
        print_json({"n_events": data.n_events, "fits": fits, "skipped": skipped})
    else:
        print(f"{counted(data.n_events, 'event')} {data.description}\n")
        print(table_text([list(comparison.COLUMNS), *map(comparison.row_texts, rows)]))
        print("", *(f"{row.model}: {row.remark}" for row in rows if row.remark), sep="\n")
    return 0 if any(row.fit and row.fit.converged for row in rows) else 1
