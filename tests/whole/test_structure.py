"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import graphlib
import re

import pytest

from rio_nsif.profiles.registry import BUILT_IN
from tests.support.folders import ROOT

PACKAGE = ROOT / "rio_nsif"
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_bytes()
    )
    for path in PACKAGE.rglob("*.py")
}
_OF_PYTHON = {"_replace", "_asdict", "_make", "_fields", "_exit"}


def nodes(tree, *kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


def compared_names(tree):
    names = {profile.name for profile in BUILT_IN}
    for test in nodes(tree, ast.Compare, ast.MatchValue):
        by_name = re.search(r"profile\.name\b", ast.unparse(test))
        if by_name or any(each.value in names for each in nodes(test, ast.Constant)):
            yield ast.unparse(test)


def foreign_privates(tree):
    own = {node.name for node in nodes(tree, ast.FunctionDef)} | _OF_PYTHON
    own |= {node.id for node in nodes(tree, ast.Name) if isinstance(node.ctx, ast.Store)}
    own |= {node.attr for node in nodes(tree, ast.Attribute) if isinstance(node.ctx, ast.Store)}
    for node in nodes(tree, ast.Attribute):
        inherited = ast.unparse(node.value) in ("self", "super()")
        if re.match("_[a-z]", node.attr) and node.attr not in own and not inherited:
            yield ast.unparse(node)
    yield from (n.name for n in nodes(tree, ast.alias) if re.match("_[A-Za-z]", n.name))


@pytest.mark.parametrize(
    ("find", "breach"),
    [(compared_names, 'job.profile.name == "iif"'), (foreign_privates, "file._parsed")],
)
def test_no_module_compares_a_profiles_name_or_reaches_into_another(find, breach):
    assert list(find(ast.parse(breach))) == [ast.unparse(ast.parse(breach))]
    assert {name: found for name, tree in TREES.items() if (found := list(find(tree)))} == {}


def test_imports_make_no_circle_even_within_functions_or_for_types():
    def imported(node):
        whole = (f"{node.module}.{each.name}" for each in node.names)
        return {name if name in TREES else node.module for name in whole}

    graph = {
        name: set().union(*map(imported, nodes(tree, ast.ImportFrom))) & set(TREES) - {"rio_nsif"}
        for name, tree in TREES.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(TREES)


def test_no_loose_module_stands_beside_the_packages():
    assert sorted(path.name for path in PACKAGE.glob("*.py")) == ["__init__.py", "__main__.py"]


def test_the_architecture_page_names_files_that_exist():
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
    assert len(named) > 10
    assert [
        name for name in named if not any((top / name).is_file() for top in (ROOT, PACKAGE))
    ] == []
