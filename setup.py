"""Build the Cython kernels: once for any CPU, and on x86-64 once more for AVX2."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("pyres/_core")
DEBUG = os.environ.get("PYRES_DEBUG") == "1"
GENERATED = Path("build", "cython-debug" if DEBUG else "cython")
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": DEBUG,
    "initializedcheck": DEBUG,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "freethreading_compatible": True,  # kernels keep no state
}
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]


def targets_x86_64() -> bool:
    """Tell whether the build is for x86-64 alone, which a macOS cross-build may not be."""
    if architectures := os.environ.get("ARCHFLAGS"):
        return "x86_64" in architectures and "arm64" not in architectures
    return sysconfig.get_platform().endswith(("x86_64", "amd64"))


def extension(name: str, source: Path, *included: str) -> Extension:
    """Describe one extension module."""
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[CORE.as_posix()],
        depends=[*(header.as_posix() for header in sorted(CORE.glob("*.h"))), *included],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )


def write_stub(stub: Path, text: str) -> None:
    """Write a source that includes another. An unchanged one keeps its date, to save a rebuild."""
    if not stub.exists() or stub.read_text("ascii") != text:
        stub.parent.mkdir(exist_ok=True)
        stub.write_text(text, "ascii")


def avx2_twin(baseline: Extension) -> Extension:
    """Compile the same C again, from a folder of its own so that no build product is shared."""
    source = Path(baseline.sources[0])
    stub = source.parent / "avx2" / source.name
    write_stub(stub, f'#include "../{source.name}"\n')
    return extension(f"pyres._core.avx2.{source.stem}", stub, source.as_posix())


def kernels(*, x86_64: bool) -> list[Extension]:
    """Translate every kernel to C, and list the modules to build."""
    edited = Path(__file__).stat().st_mtime
    modules = cythonize(
        [extension(f"pyres._core.{path.stem}", path) for path in sorted(CORE.glob("*.pyx"))],
        build_dir=str(GENERATED),
        compiler_directives=DIRECTIVES,
        # Cython does not notice a change of directives.
        force=any(old.stat().st_mtime < edited for old in (GENERATED / CORE).glob("*.c")),
    )
    if x86_64:
        modules += [avx2_twin(module) for module in modules if module.name != "pyres._core.cpu"]
    return modules


def adapt(module: Extension, compiler: str) -> None:
    """Set a module's sources and flags for "msvc", "mingw-gcc" or any other GCC or Clang.

    No flag may fuse or reorder arithmetic, which would change results.
    """
    avx2 = ".avx2." in module.name
    if compiler == "msvc":
        # Its vectors have operators only in C++, and setuptools picks the language by the suffix.
        source = Path(module.sources[0])
        if source.suffix == ".c":
            stub = source.with_suffix(".cpp")
            # Before Visual Studio 2022, /fp:precise still fuses.
            write_stub(stub, f'#pragma fp_contract(off)\n#include "{source.name}"\n')
            module.sources, module.depends = [stub.as_posix()], module.depends + module.sources
        module.extra_compile_args = ["/O2", "/fp:precise"] + ["/arch:AVX2"] * avx2
        return
    flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"] + ["-mavx2"] * avx2
    if avx2 and compiler == "mingw-gcc":
        # It takes Windows's stack to be aligned for AVX, which it is not (GCC bug 54412).
        flags.append("-Wa,-muse-unaligned-vector-move")
    if DEBUG:
        flags += ["-O1", "-g", *SANITIZERS]
        module.extra_link_args = SANITIZERS
    module.extra_compile_args = flags


class BuildKernels(build_ext):
    """Build with the flags of whichever compiler setuptools has found."""

    def build_extensions(self) -> None:
        """Add the flags, then build on all cores."""
        compiler = self.compiler.compiler_type
        if compiler == "mingw32" and "clang" not in self.compiler.cc:
            compiler = "mingw-gcc"
        for module in self.extensions:
            adapt(module, compiler)
        self.parallel = self.parallel or (compiler != "msvc" and os.cpu_count())
        super().build_extensions()


if __name__ == "__main__":
    options = {"build": {"build_base": "build/debug" if DEBUG else "build"}}
    if STABLE_ABI:
        options["bdist_wheel"] = {"py_limited_api": "cp311"}
    setup(
        ext_modules=kernels(x86_64=targets_x86_64()),
        cmdclass={"build_ext": BuildKernels},
        options=options,
    )
