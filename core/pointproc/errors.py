"""The errors that Pointproc raises on purpose. Each message is one line that names the cause."""


class PointprocError(Exception):
    """The base class of every error that bad input can cause. Its message names the cause."""


class CatalogError(PointprocError):
    """A catalog cannot be read, built or written."""


class SelectionError(PointprocError):
    """A selection is contradictory or holds no events."""


class ModelError(PointprocError):
    """A model cannot be used with these data, parameters or options."""


class DownloadError(PointprocError):
    """An event service did not give the whole catalog."""


class ClusterError(PointprocError):
    """A Dask cluster cannot be reached, or did not finish the work."""


class ProjectError(PointprocError):
    """A project, a report or a figure cannot be read or written."""
