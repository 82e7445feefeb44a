"""Each layer of the package imports only from those before it."""

import ast
from pathlib import Path

import trajcoh

PACKAGE = Path(trajcoh.__file__).parent
LAYERS = [
    "version",
    "base",
    "geometry",
    "tracks",
    "currents",
    "laplacian",
    "model",
    "io",
    "validation",
    "fitting",
    "sets",
    "eddies",
    "analysis",
    "atlas",
    "plotting",
    "report",
    "saving",
    "windows",
    "api",
    "flows",
    "scoring",
    "paper",
    "__init__",
    "cli",
    "__main__",
]


def imported_layers(path):
    """The layers that a file imports anywhere, within functions and for type checking too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for module in modules:
            package, *inner = module.split(".")
            if package == "trajcoh":
                yield inner[0] if inner and inner[0] in LAYERS else "__init__"


def test_no_import_goes_up_a_layer():
    upward = set()
    for path in PACKAGE.rglob("*.py"):
        name = path.relative_to(PACKAGE)
        rank = LAYERS.index(name.parts[0].removesuffix(".py"))
        upward |= {f"{name} imports {layer}" for layer in imported_layers(path) if LAYERS.index(layer) > rank}
    assert upward == set()
