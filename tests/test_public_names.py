"""leoplace uses only what the two libraries offer everyone. import-linter sees modules; this sees names."""

import ast
from itertools import pairwise
from pathlib import Path

import pytest

import constellation
import leoplace
import placement

LIBRARIES = {library.__name__: library for library in (constellation, placement)}
OF_ANY_NAMED_TUPLE = {"_asdict", "_fields", "_make", "_replace"}


def sources(package):
    return sorted(Path(package.__file__).parent.rglob("*.py"))


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in OF_ANY_NAMED_TUPLE


def internal_names(nodes):
    """Those whose docstring starts "Internal:"."""
    names = {node.name for node in nodes if isinstance(node, ast.FunctionDef) and says_internal(node.body[0])}
    for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
        for statement, following in pairwise(function.body):
            if says_internal(following):
                names.add(getattr(statement, "target", None) or statement.targets[0])
    return {getattr(name, "attr", name) for name in names}


def says_internal(statement):
    return isinstance(statement, ast.Expr) and str(getattr(statement.value, "value", "")).startswith("Internal:")


@pytest.fixture(scope="module")
def private_names():
    """Every private name that the libraries use, and those that `placement` shares only within itself."""
    nodes = [
        node for each in LIBRARIES.values() for path in sources(each) for node in ast.walk(ast.parse(path.read_bytes()))
    ]
    names = {getattr(node, field, None) for node in nodes for field in ("attr", "id", "name")}
    return {name for name in names if isinstance(name, str) and is_private(name)} | internal_names(nodes)


def trespasses(source, private_names):
    nodes = list(ast.walk(ast.parse(source)))
    imports = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    known_as = {alias.asname or alias.name: LIBRARIES[alias.name] for alias in imports if alias.name in LIBRARIES}
    found = [alias.name for alias in imports if "." in alias.name and alias.name.split(".")[0] in LIBRARIES]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    for node in nodes:
        match node:
            case ast.ImportFrom(module=str(module), names=names) if module.split(".")[0] in LIBRARIES:
                public = LIBRARIES[module].__all__ if module in LIBRARIES else ()
                found += [f"{module}.{alias.name}" for alias in names if alias.name not in public]
            case ast.Attribute(value=ast.Name(id=owner), attr=name) if owner in known_as:
                found += [] if name in known_as[owner].__all__ or name.endswith("__") else [f"{owner}.{name}"]
            case ast.Attribute(value=ast.Name(id="self" | "cls")):
                pass
            case ast.Attribute(attr=name) | ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(name), *_]):
                found += [name] if name in private_names and name not in own else []
    return found


def test_leoplace_uses_only_public_names(private_names):
    found = {str(path): trespasses(path.read_bytes(), private_names) for path in sources(leoplace)}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "import placement.kernels",
        "from placement import kernels",
        "from constellation.sky import Sky",
        "import constellation as c; c.geometry",
        "problem.network.kernel_graph",
        "getattr(placed, 'routes')",
    ],
)
def test_each_kind_of_trespass_is_seen(source, private_names):
    assert len(trespasses(source, private_names)) == 1
