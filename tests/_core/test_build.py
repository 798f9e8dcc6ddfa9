"""What setup.py hands to the compilers of Windows, and what the kernels declare."""

import json
import os
import re
import shutil
import sysconfig
from pathlib import Path

import pytest
from support import python

ROOT = Path(__file__).resolve().parents[2]
CORE = Path("pyres", "_core")

# Runs setup.py with setuptools's own classes for those compilers, but starts no program.
BUILD = """
import json, runpy, sys
import setuptools
from distutils import _msvccompiler, cygwinccompiler

commands = {"msvc": [], "mingw32": []}

def record(self, arguments, **options):
    commands[self.compiler_type].append(list(map(str, arguments)))

for compiler in _msvccompiler.MSVCCompiler, cygwinccompiler.Mingw32CCompiler:
    compiler.spawn = compiler.call = record
_msvccompiler.MSVCCompiler.initialize.__globals__.update(
    _get_vc_env=lambda platform: {"path": "."},
    get_platform=lambda: "win-amd64",
    get_host_platform=lambda: "win-amd64",
)
cygwinccompiler.Mingw32CCompiler.__init__.__globals__["is_cygwincc"] = lambda program: False

for name in commands:
    sys.argv = ["setup.py", "--quiet", "build_ext", "--compiler", name, "--force"]
    runpy.run_path("setup.py", run_name="__main__")
print(json.dumps(commands))
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The real setup.py, over one kernel that is quick to translate."""
    folder = tmp_path_factory.mktemp("project")
    (folder / CORE).mkdir(parents=True)
    for name in "setup.py", CORE / "cpu.pyx", CORE / "cpu.h", CORE / "lanes.h":
        shutil.copy(ROOT / name, folder / name)
    (folder / CORE / "kernel.pyx").write_text("def one():\n    return 1\n")
    return folder


@pytest.fixture(scope="module")
def commands(project):
    target = {"ARCHFLAGS": "-arch x86_64", "CC": "gcc", "PYRES_DEBUG": "0"}
    return json.loads(python(BUILD, project, os.environ | target).splitlines()[-1])


def test_msvc_is_handed_cpp(project, commands):
    compiled = {}
    for command in commands["msvc"]:
        if "/c" in command:
            (source,) = (word for word in command if word.upper().startswith(("/TC", "/TP")))
            assert source.startswith("/Tp"), "/Tc would compile it as C, whatever else is said"
            compiled[Path(source[3:]).relative_to(Path("build", "cython", CORE))] = command
    assert sorted(compiled) == [Path("avx2/kernel.cpp"), Path("cpu.cpp"), Path("kernel.cpp")]
    for source, command in compiled.items():
        assert [word for word in command if word.startswith(("/fp", "/arch"))] == [
            "/fp:precise",
            *["/arch:AVX2"] * (source.parent.name == "avx2"),
        ]
        file = project / "build" / "cython" / CORE / source
        assert file.read_text().startswith("#pragma fp_contract(off)\n")
        while stub := re.search(r'#include "(.*\.c)"\n\Z', file.read_text("utf-8")):
            file = file.parent / stub[1]
        assert f"PyInit_{source.stem}" in file.read_text("utf-8")


def test_msvc_links_each_module_from_its_own_files(commands):
    links = [command for command in commands["msvc"] if "/DLL" in command]
    products = [word for link in links for word in link if re.search(r"^/(OUT|IMPLIB)|obj$", word)]
    assert len(set(products)) == 3 * len(links) == 9


def test_mingw_does_not_trust_the_stack_with_wide_vectors(commands):
    wide = [command for command in commands["mingw32"] if "-mavx2" in command]
    assert len(wide) == 1
    assert {"-Wa,-muse-unaligned-vector-move", "-ffp-contract=off"} <= set(wide[0])


def test_kernels_declare_that_they_need_no_gil(project, commands):
    source = (project / "build" / "cython" / CORE / "kernel.c").read_text("utf-8")
    # The last mention is the module's own; any before it serve a compiler's switch.
    assert re.findall(r"Py_MOD_GIL_\w+", source)[-1] == "Py_MOD_GIL_NOT_USED"


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python has a GIL")
def test_import_leaves_the_gil_off(tmp_path):
    assert python("import sys, pyres; print(sys._is_gil_enabled())", tmp_path).strip() == "False"


def test_every_macro_has_a_prefix():
    headers = "".join(header.read_text("utf-8") for header in (ROOT / CORE).glob("*.h"))
    names = re.findall(r"#\s*define\s+(\w+)", headers)
    assert names
    assert [name for name in names if not name.startswith("PYRES_")] == []
