"""import-linter leaves out the imports under TYPE_CHECKING, so the compiler's cycles are sought here."""

import ast
import graphlib
import importlib.util

from fastmh.kernels.compiler.codecache.sources import KERNELS


def imports(file):
    """Its imports anywhere in the text, as dotted names."""
    package = ".".join(("fastmh.kernels", *file.relative_to(KERNELS).parts[:-1]))
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{each.name}" for each in node.names)


def test_the_compilers_modules_import_each_other_in_no_cycle():
    files = {}
    for file in (KERNELS / "compiler").rglob("*.py"):
        parts = file.relative_to(KERNELS).with_suffix("").parts
        files[".".join(("fastmh.kernels", *parts)).removesuffix(".__init__")] = file
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(file)}
        for module, file in files.items()
    }
    assert "fastmh.kernels.compiler.codecache.loading" in graph["fastmh.kernels.compiler.jit"]
    graphlib.TopologicalSorter(graph).prepare()  # it raises CycleError, with the cycle
