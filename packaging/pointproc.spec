# PyInstaller's recipe for the desktop bundle. Run it through `python3 packaging/run.py bundle`.

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

import pointproc

HERE = Path(SPECPATH)
ROOT = HERE.parent
RESOURCES = ROOT / "resources" / "pointproc_resources"

# PyInstaller turns a PNG into the icon format of each system.
picture = QImage(512, 512, QImage.Format.Format_ARGB32)
picture.fill(0)
with QPainter(picture) as painter:
    QSvgRenderer(str(RESOURCES / "icons" / "pointproc.svg")).render(painter)
picture.save(icon := str(Path(workpath) / "pointproc.png"))

datas = [
    (str(folder), f"pointproc_resources/{folder.name}")
    for folder in RESOURCES.iterdir()
    if folder.is_dir() and folder.name != "__pycache__"
]
datas += [(str(ROOT / name), "pointproc_resources/manual") for name in ("README.md", "LICENSE")]
datas += [(str(ROOT / "docs"), "pointproc_resources/manual/docs")]
for package in ("numba", "numpy", "scipy"):  # The cache and the report name their versions.
    datas += copy_metadata(package)

# scipy's parts and Matplotlib's writers load by name, where the analysis cannot see it.
scipy_parts = "fft integrate interpolate linalg ndimage optimize signal spatial special stats"
hidden = [f"scipy.{part}" for part in scipy_parts.split()]
hidden += [f"matplotlib.backends.backend_{name}" for name in ("agg", "svg", "pdf")]
hidden += [*collect_submodules("pointproc"), "pointproc_resources", "tzdata"]
hidden += ["h5py", "socksio"]  # h5netcdf and httpx import these only when they need them.

analysis = Analysis(
    [str(HERE / "launch.py")],
    pathex=[str(ROOT / "core"), str(ROOT / "resources"), str(ROOT)],
    datas=datas,
    hiddenimports=hidden,
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    excludes="cloudpickle dask distributed IPython mypy obspy pandas pytest tkinter".split(),
    module_collection_mode={"pointproc": "pyz+py"},  # The kernels' sources key their cache.
)
archive = PYZ(analysis.pure)
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=name == "pointproc",
        icon=None if sys.platform == "linux" else icon,
        argv_emulation=name != "pointproc",  # So that macOS hands over a double-clicked file.
    )
    for name in ("pointproc-gui", "pointproc")
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="pointproc")

if sys.platform == "darwin":
    kind = {"CFBundleTypeName": "Pointproc project", "CFBundleTypeExtensions": ["pointproc"]}
    BUNDLE(
        folder,
        name="Pointproc.app",
        icon=icon,
        version=pointproc.__version__,
        info_plist={
            "CFBundleExecutable": "pointproc-gui",
            "CFBundleDocumentTypes": [kind],
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
elif sys.platform == "linux":
    import shutil

    for file in (*HERE.glob("linux/*"), RESOURCES / "icons" / "pointproc.svg"):
        shutil.copy(file, Path(DISTPATH) / "pointproc")
