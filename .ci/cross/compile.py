"""Compile every kernel for every target with Zig's Clang. Nothing is linked or run.

Usage, in a source tree: python compile.py HEADERS [TARGET...]
HEADERS is a copy of Python's include folder, with the pyconfig.h from this one.
"""

import os
import runpy
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import ziglang
from setuptools import Extension

ZIG = Path(ziglang.__file__).with_name("zig")
MSVC = Path(__file__).resolve().with_name("msvc")
SETUP = runpy.run_path("setup.py")

ERRORS = [
    "-Werror=conversion",
    "-Werror=sign-conversion",
    "-Werror=incompatible-pointer-types",
    "-Werror=int-to-pointer-cast",
    "-Werror=pointer-to-int-cast",
    "-Werror=macro-redefined",
    # Cython's own helpers narrow an int to a char. Narrowing to an int, or a 32-bit long, counts.
    "-Wno-implicit-int-conversion",
    "-Werror=shorten-64-to-32",
]
# Optimising finds no more faults, and takes most of the time. At -O0, Zig would add a sanitizer.
QUICK = ["-O0", "-fno-sanitize=undefined"]


class Target(NamedTuple):
    """A platform and a way of compiling for it."""

    triple: str
    flags: tuple[str, ...] = ()
    compiler: str = "unix"  # as setup.py names them


TARGETS = {
    "macos-arm64": Target("aarch64-macos.11.0"),
    "macos-x86_64": Target("x86_64-macos.11.0"),
    "musl-aarch64": Target("aarch64-linux-musl"),
    "musl-x86_64": Target("x86_64-linux-musl"),
    "glibc-aarch64": Target("aarch64-linux-gnu.2.28"),
    # Python.h leaves windows.h out, but its macros must not clash if something brings it in.
    "windows": Target("x86_64-windows-gnu", ("-include", "windows.h")),
    "windows-as-msvc": Target(
        "x86_64-windows-gnu",
        ("-std=c++14", f"-I{MSVC}", "-include", str(MSVC / "disguise.h")),
        compiler="msvc",
    ),
    # Plain doubles in C++, which is how MSVC would build for ARM.
    "no-vectors": Target("riscv64-linux-musl", ("-std=c++14",), compiler="msvc"),
}


def command(target: Target, module: Extension, headers: str) -> list[str]:
    """Word the compilation of a module, with the sources and flags that setup.py chooses."""
    SETUP["adapt"](module, target.compiler)
    flags = module.extra_compile_args
    if target.compiler == "msvc":
        flags = ["-mavx2"] * ("/arch:AVX2" in flags)
    return [
        *(str(ZIG), "c++" if module.sources[0].endswith(".cpp") else "cc"),
        *("-target", target.triple, *ERRORS, *target.flags, *flags, *QUICK),
        *(f"-I{folder}" for folder in (headers, *module.include_dirs)),
        *(f"-D{name}={value}" for name, value in module.define_macros),
        *("-c", *module.sources),
    ]


def failure(arguments: list[str]) -> str:
    """Compile, and return the compiler's complaint, or nothing."""
    with tempfile.TemporaryDirectory() as scratch:
        # Zig's cache would skip a file that it has seen, and grow with each run.
        empty_cache = {"ZIG_LOCAL_CACHE_DIR": scratch, "ZIG_GLOBAL_CACHE_DIR": scratch}
        done = subprocess.run(
            [*arguments, "-o", f"{scratch}/kernel.o"],
            env=os.environ | empty_cache,
            capture_output=True,
            text=True,
        )
    return f"{' '.join(arguments)}\n{done.stderr}" if done.returncode else ""


def main(headers: str, *names: str) -> int:
    """Compile for the named targets, or for all, and return the exit status."""
    failed = False
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name in names or TARGETS:
            target = TARGETS[name]
            modules = SETUP["kernels"](x86_64=target.triple.startswith("x86_64"))
            commands = [command(target, module, headers) for module in modules]
            failures = [text for text in pool.map(failure, commands) if text]
            count = f"{len(modules) - len(failures)} of {len(modules)}"
            print(*failures, f"{name}: {count} modules compile", sep="\n", flush=True)
            failed |= bool(failures) or not modules
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
