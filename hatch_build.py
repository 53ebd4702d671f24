"""The build hook that puts the kernels' machine code in a wheel. FASTMH_PREBUILD chooses how much."""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

_AVX2 = "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sse4.2"
_X86 = {"x86-64-v3": _AVX2, "x86-64-v4": f"{_AVX2},+avx512bw,+avx512cd,+avx512dq,+avx512f,+avx512vl"}
_ARM = {"generic": ""}  # every 64-bit ARM has NEON
_RELEASE_TARGETS = {"x86_64": _X86, "amd64": _X86, "aarch64": _ARM, "arm64": _ARM}
_PREBUILD = """
import sys
_, root, folder, extent, portable = sys.argv
sys.path.insert(0, root)
from fastmh.kernels.compiler.codecache.ahead_of_time import prebuild
prebuild(folder, extent, bool(portable))
"""


def _extent() -> str:
    """How much to prebuild: default, all or none."""
    extent = os.environ.get("FASTMH_PREBUILD", "").strip().lower() or "default"
    if extent not in ("default", "all", "none"):
        raise ValueError(f"FASTMH_PREBUILD={extent!r} is not allowed: it must be default, all or none")
    return extent


def _targets(extent: str) -> dict[str, dict[str, str]]:
    """Numba's settings for each kind of processor. Empty settings mean the processor that builds."""
    levels = _RELEASE_TARGETS.get(platform.machine().lower(), {}) if extent == "all" else {}
    settings = {name: {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": levels[name]} for name in levels}
    return settings or {"native": {}}


class Prebuild(BuildHookInterface):
    _scratch: tempfile.TemporaryDirectory[str] | None = None

    def dependencies(self) -> list[str]:
        return [] if _extent() == "none" else list(self.metadata.core.dependencies)

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or (extent := _extent()) == "none":
            return
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        for name, settings in _targets(extent).items():
            folder = Path(self._scratch.name, name)
            if self._compile(folder, extent, settings):
                build_data["force_include"][str(folder)] = f"fastmh/kernels/prebuilt/{name}"
                # The code suits any CPython, but nothing here has checked it against older systems.
                system = next(tag for tag in platform_tags() if not tag.startswith(("many", "musl")))
                build_data.update(tag=f"py3-none-{system}", pure_python=False)

    def _compile(self, folder: Path, extent: str, settings: dict[str, str]) -> bool:
        """Compile for one target, in a new process because Numba reads its settings once. True if it did."""
        kept = {
            k: v for k, v in os.environ.items() if not k.startswith("NUMBA_") or k.startswith("NUMBA_CPU_")
        }
        cache = os.environ.get("FASTMH_CACHE_DIR") or str(folder.with_name("cache"))
        environment = kept | settings | {"FASTMH_CACHE_DIR": cache}
        portable = "1" if settings else ""
        command = [sys.executable, "-P", "-c", _PREBUILD, self.root, str(folder), extent, portable]
        self.app.display_waiting(f"Compiling fastmh's kernels ({extent}, {folder.name})")
        try:
            subprocess.run(command, env=environment, check=True, capture_output=True, errors="replace")
        except (OSError, subprocess.CalledProcessError) as error:
            cause = (getattr(error, "stderr", "") or str(error)).strip().splitlines()[-1]
            self.app.display_warning(
                f"No {folder.name} code is prebuilt; it will compile on first use. {cause}"
            )
            return False
        return True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            self._scratch.cleanup()
