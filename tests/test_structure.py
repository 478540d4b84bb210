"""The rules of docs/architecture.md that import-linter cannot check."""

import ast
import inspect
from pathlib import Path

import pytest

import statsmodels_gof
from statsmodels_gof._reporting.wording import external, notes, reasons, remedies

PACKAGE, TESTS = Path(statsmodels_gof.__file__).parent, Path(__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def nodes(kind):
    return [
        (name, n) for name, tree in TREES.items() for n in ast.walk(tree) if isinstance(n, kind)
    ]


def folders(root):
    inits = (path for path in root.glob("*/**/__init__.py"))
    return {"/".join(p.lstrip("_") for p in init.parent.relative_to(root).parts) for init in inits}


def test_the_tests_have_the_folders_of_the_package():
    ours, tested = folders(PACKAGE), folders(TESTS)
    assert tested <= ours
    assert {name for name in ours if "/" not in name} <= tested


def test_every_module_and_class_says_first_what_it_is():
    described = [*TREES.items(), *nodes(ast.ClassDef)]
    assert not [
        (name, getattr(node, "name", ""))
        for name, node in described
        if (ast.get_docstring(node) or "`").startswith("`")
    ]


def test_private_attributes_of_other_libraries_are_used_in_one_module_or_their_adapter():
    ours = {node.name for _, node in nodes(ast.FunctionDef)}
    ours |= {node.id for _, node in nodes(ast.Name) if isinstance(node.ctx, ast.Store)}
    attributes = [(name, node) for name, node in nodes(ast.Attribute) if node.attr[0] == "_"]
    ours |= {node.attr for _, node in attributes if ast.unparse(node.value) == "self"}
    foreign = [(name, node.attr) for name, node in attributes if node.attr not in ours]
    users = {name for name, attr in foreign if not attr.endswith("__")}
    assert {name for name in users if "/adapters/" not in name} == {"_models/private.py"}


def test_the_adapters_import_only_public_names():
    imports = [node for name, node in nodes(ast.ImportFrom) if "/adapters/" in name]
    ours = [node for node in imports if node.level or node.module.startswith("statsmodels_gof")]
    assert ours
    assert {alias.name for node in ours for alias in node.names} <= set(statsmodels_gof.__all__)


@pytest.mark.parametrize(
    "module", [external, notes, reasons, remedies], ids=lambda module: module.__name__
)
def test_every_wording_is_used(module):
    used = {node.attr for _, node in nodes(ast.Attribute)} | {n.id for _, n in nodes(ast.Name)}
    functions = inspect.getmembers(module, inspect.isfunction)
    assert not {name for name, f in functions if f.__module__ == module.__name__} - used
