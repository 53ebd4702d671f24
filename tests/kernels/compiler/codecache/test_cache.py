import os
import shutil
import time

from fastmh.kernels.compiler.codecache import cache, sources
from fastmh.kernels.operators.ranking import best_index
from tests.support.fresh import COMPILED, use_one_kernel


def test_a_damaged_or_unwritable_cache_only_costs_a_compilation(tmp_path):
    assert use_one_kernel(tmp_path) == COMPILED
    assert use_one_kernel(tmp_path) == ["1"]
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    assert use_one_kernel(tmp_path) == COMPILED
    assert use_one_kernel(file / "not a folder") == COMPILED


def test_an_edit_to_a_callee_in_another_file_changes_the_key(tmp_path, monkeypatch):
    original = sources.KERNELS

    def digest(copy, edited=None):
        shutil.copytree(original, tmp_path / copy, ignore=shutil.ignore_patterns("__pycache__"))
        if edited:
            with (tmp_path / copy / edited).open("a") as file:
                file.write("edited = True")
        monkeypatch.setattr(sources, "KERNELS", tmp_path / copy)
        return sources.source_digest(tmp_path / copy / "methods" / "fbi.py")

    same = digest("same")
    assert same == digest("unrelated", "methods/de.py") == digest("plumbing", "compiler/codecache/cache.py")
    assert len({same, digest("callee", "compiler/formula.py"), digest("flags", "compiler/lowering.py")}) == 3


def test_only_other_versions_long_unused_files_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setenv("FASTMH_CACHE_DIR", str(tmp_path))
    (tmp_path / "methods").mkdir()

    def left(name, days):
        file, then = tmp_path / name, time.time() - days * 86_400
        file.touch()
        os.utime(file, (then, then))
        return file

    current = cache.cache_file(best_index.name, best_index.digest).name
    kept = {left(current, 400), left(f"methods.de.begin-{'a' * 20}.bin", 20), left("thesis-2019.bin", 400)}
    kept.add(used := left(f"methods.de.begin-{'b' * 20}.bin", 400))
    cache.mark_used(used)
    left(f"{best_index.name}-{'c' * 20}.bin", 40)
    left(f"methods.de.begin-{'d' * 20}.{'e' * 32}.tmp", 40)
    left(f"methods/method-{'f' * 32}.bin", 40)
    cache.drop_unused()
    assert {file for file in tmp_path.rglob("*") if file.is_file()} == kept
