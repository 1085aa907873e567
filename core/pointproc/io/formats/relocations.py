"""The output of the relocation programs GrowClust and hypoDD, in their input's time zone."""

from pointproc.io.format import Format
from pointproc.io.positional import fits, read_named

_TIME = "year month day hour minute second"
_HYPODD = f"event_id latitude longitude depth x y z error_x error_y error_z {_TIME} magnitude"


def _format(name: str, title: str, columns: str) -> Format:
    names = columns.split()
    return Format(name, title, lambda s: fits(s, names), lambda s, _: read_named(s, names))


GROWCLUST = _format(
    "growclust",
    "GrowClust",
    f"{_TIME} event_id latitude longitude depth magnitude serial cluster cluster_size pairs "
    "p_count s_count p_rms s_rms horizontal_error vertical_error time_error "
    "initial_latitude initial_longitude initial_depth",
)
HYPODD = _format("hypodd", "hypoDD", f"{_HYPODD} nccp nccs nctp ncts rcc rct cluster")
HYPODD_INITIAL = _format("hypodd-loc", "hypoDD", f"{_HYPODD} cluster")
