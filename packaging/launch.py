"""The entry of both programs in the bundle, which differ in their names."""

import os
import sys
from pathlib import Path

from pointproc.numerics.jit import COMPILE_FLAG, compile_share

for stream in ("stdout", "stderr"):  # A Windows program without a console has neither.
    if getattr(sys, stream) is None:
        setattr(sys, stream, Path(os.devnull).open("w"))  # noqa: SIM115

if sys.argv[1:2] == [COMPILE_FLAG]:
    compile_share(*sys.argv[2:])
elif Path(sys.executable).stem == "pointproc":
    import pointproc.cli.main

    sys.exit(pointproc.cli.main.main())
else:
    import pointproc_gui.main

    sys.exit(pointproc_gui.main.main())
