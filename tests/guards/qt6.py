"""Looks up every Qt name of the plugin in PyQt6, which QGIS 4 runs on.

    python -m tests.guards.qt6

Imported names and their attributes are looked up one by one. A method of an object whose class the
source does not show is at fault if Qt 5 has it and no class of Qt 6 does. Branches for older
versions are passed over.
"""

import ast
import importlib
import subprocess
import sys

from tests import ROOT

MODULES = ("QtCore", "QtGui", "QtWidgets", "QtSvg")
VERSIONS = {"_VERSION": 40000, "QT_VERSION": 0x060000}
# Python's and QGIS's own methods may bear the name of one that Qt has dropped.
_QT5_MEMBERS = f"""
import importlib, numpy, pathlib, qgis.core, qgis.gui
def members(classes):
    return {{name for c in classes if isinstance(c, type) for name in vars(c)}}
qt = [c for m in {MODULES} for c in vars(importlib.import_module("PyQt5." + m)).values()]
others = [c for m in (qgis.core, qgis.gui) for n, c in vars(m).items() if n.startswith("Qg")]
print(*members(qt) - members([*others, numpy.ndarray, pathlib.Path, str, list, dict, set]))
"""


def dropped_members():
    """In a process of its own, as one cannot hold both Qts."""
    old = subprocess.run(
        [sys.executable, "-c", _QT5_MEMBERS], capture_output=True, text=True, check=True
    ).stdout.split()
    classes = [c for m in MODULES for c in vars(importlib.import_module(f"PyQt6.{m}")).values()]
    return set(old) - {name for c in classes if isinstance(c, type) for name in vars(c)}


class Lookup(ast.NodeVisitor):
    def __init__(self, dropped):
        self.dropped, self.known, self.faults, self.count = dropped, {}, [], 0

    def _member(self, owner, name, node):
        self.count += 1
        if not hasattr(owner, name):
            self.faults.append((node.lineno, f"{getattr(owner, '__name__', owner)}.{name}"))
        return getattr(owner, name, None)

    def _resolve(self, node):
        if not isinstance(node, ast.Attribute):
            self.visit(node)
            return self.known.get(getattr(node, "id", None))
        owner = self._resolve(node.value)
        if owner is not None:
            return self._member(owner, node.attr, node)
        if node.attr in self.dropped and not ast.unparse(node).startswith(("Qgis.", "Qgs")):
            self.faults.append((node.lineno, f".{node.attr}"))
        return None

    def visit_ImportFrom(self, node):
        if (node.module or "").startswith("PyQt"):
            self.faults.append((node.lineno, f"{node.module}: import it from qgis.PyQt"))
        elif (node.module or "").startswith("qgis.PyQt."):
            module = importlib.import_module(node.module.replace("qgis.PyQt", "PyQt6"))
            for alias in node.names:
                self.known[alias.asname or alias.name] = self._member(module, alias.name, node)

    def visit_If(self, node):
        test = node.test
        if isinstance(test, ast.Compare) and getattr(test.left, "id", "") in VERSIONS:
            (comparison,), (least,) = test.ops, test.comparators
            assert isinstance(comparison, ast.GtE), "versions are compared with >="
            for statement in node.body if VERSIONS[test.left.id] >= least.value else node.orelse:
                self.visit(statement)
        else:
            self.generic_visit(node)

    def visit_Assign(self, node):
        found = self._resolve(node.value)
        for target in node.targets:
            if isinstance(found, type) and isinstance(target, ast.Name):
                self.known[target.id] = found

    def visit_Attribute(self, node):
        self._resolve(node)


def main():
    paths = [ROOT / "plugin.py", *sorted((ROOT / "ui").rglob("*.py"))]
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in paths}
    # Qt's names are in camel case; a plain word is likelier one of ours.
    dropped = {name for name in dropped_members() if not name.islower() or name.endswith("_")}
    count = failed = 0
    for path, tree in trees.items():
        lookup = Lookup(dropped)
        lookup.visit(tree)
        count, failed = count + lookup.count, failed + len(lookup.faults)
        for line, name in lookup.faults:
            print(f"{path.relative_to(ROOT)}:{line}: not in Qt 6: {name}")
    print(f"Qt6: {count - failed} passed, {failed} failed")
    return bool(failed or not count)


if __name__ == "__main__":
    sys.exit(main())
