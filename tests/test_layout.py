"""Imports run one way, and reach no deeper than a neighbour's __init__."""

import ast
import re
from pathlib import Path

import mne_fractalconn

PACKAGE = Path(mne_fractalconn.__file__).parent
# A part may import only from the layers above its own.
LAYERS = [
    "_typing",
    "_utils",
    "_signals _drawing",
    "_results _cleaning",
    "wavelet lrtc preprocessing",
    "_scan",
    "psiicos comparators simulation labels compat",
    "stats",
    "viz",
    "report _read_result",
    "_cli",
]
LAYER = {part: n for n, layer in enumerate(LAYERS) for part in layer.split()}


def imports_between_parts():
    for path in PACKAGE.rglob("*.py"):
        place = path.relative_to(PACKAGE).with_suffix("").parts
        if place[0] in ("__init__", "__main__"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(place):
                modules = [node.module] if node.module else [a.name for a in node.names]
                yield from ((place, name) for name in modules if name != "__version__")


def test_imports_run_one_way_and_stop_at_the_package():
    found = list(imports_between_parts())
    assert len(found) > 50
    assert [(place, name) for place, name in found if "." in name] == []
    assert [(p, name) for p, name in found if LAYER[name] >= LAYER[p[0]]] == []


def test_no_test_file_imports_from_another_or_from_a_benchmark():
    for path in Path(__file__).parent.rglob("*.py"):
        imports = r"(?m)^(from|import) ([\w.]*test_|benchmarks)"
        assert not re.search(imports, path.read_text("utf-8")), path


def test_only_one_part_knows_how_containers_are_made_and_laid_out():
    marks = re.compile(
        r'Connectivity\(|get_data\("|\.xarray|\.coords|read_connectivity'
    )
    code = {
        path: re.sub(r'(?s)""".*?"""', "", path.read_text(encoding="utf-8"))
        for path in PACKAGE.rglob("*.py")
    }
    parts = {p.relative_to(PACKAGE).parts[0] for p in code if marks.search(code[p])}
    assert parts == {"_results"}
