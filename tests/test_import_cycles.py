"""No module depends on itself through others, however late or conditionally it imports them."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import grimp


def import_cycles(*packages):
    """Each cycle as its imports with their lines. No import is reported in two of them.

    `import pointproc` counts, even for the version alone: it runs `__init__.py`, and so every
    import there. So the modules that it imports must get the version from elsewhere.
    """
    graph = grimp.build_graph(*packages, exclude_type_checking_imports=False, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    cycles = []
    while cycle := _first_cycle(imports):
        steps = []
        for importer, imported in pairwise(cycle):
            imports[importer].remove(imported)
            details = graph.get_import_details(importer=importer, imported=imported)
            steps.append(f"{importer}:{details[0]['line_number']} imports {imported}")
        cycles.append(sorted(steps))
    return cycles


def _first_cycle(imports):
    try:
        TopologicalSorter({name: sorted(imports[name]) for name in sorted(imports)}).prepare()
    except CycleError as error:
        return error.args[1][::-1]  # It lists each module before the one that imports it.
    return None


def test_there_are_no_import_cycles():
    cycles = import_cycles("pointproc", "pointproc_gui")
    assert not cycles, "\n\n".join(map("\n".join, cycles))


def test_hidden_imports_count(tmp_path, monkeypatch):
    modules = {
        "__init__": "",
        "a": "def late():\n    import knotted.b",
        "b": "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from knotted import c",
        "c": "import knotted.a",
        "innocent": "import knotted.a",
    }
    (tmp_path / "knotted").mkdir()
    for name, text in modules.items():
        (tmp_path / "knotted" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert import_cycles("knotted") == [
        [
            "knotted.a:2 imports knotted.b",
            "knotted.b:3 imports knotted.c",
            "knotted.c:1 imports knotted.a",
        ]
    ]
