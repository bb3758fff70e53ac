"""The wheels of scripts/build-wheel, one of them installed: see scripts/check-packages."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import monro

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / "build-wheel"
WHEELS = sorted(Path(os.environ["MONRO_WHEELS"]).glob("*.whl"))
OF_SYSTEM = os.environ["MONRO_OF_SYSTEM"]
PROGRAM = Path(monro.__file__).parent / "bin/monro"

# The C and C++ libraries of RHEL 8. conda's Python would bring newer ones, but for the preloading.
GLIBC, GCC = HOME / "tools/x86_64-conda-linux-gnu/sysroot/lib64", HOME / "rhel8/lib"
ON_RHEL_8 = [
    "env",
    f"LD_PRELOAD={GCC}/libstdc++.so.6:{GCC}/libgcc_s.so.1",
    *(f"{GLIBC}/ld-2.28.so", "--library-path", f"{GLIBC}:{GCC}"),
]


def output(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def on_rhel_8(tmp_path):
    """The wheel's command there."""
    script = tmp_path / "monro"
    script.write_text(f'#!/bin/sh\nexec {shlex.join([*ON_RHEL_8, str(PROGRAM)])} "$@"\n')
    script.chmod(0o755)
    return script


def test_there_is_a_wheel_for_python_3_11_and_one_for_all_later():
    assert [wheel.stem.split("-", 2)[2] for wheel in WHEELS] == [
        "cp311-cp311-manylinux_2_28_x86_64",
        "cp312-abi3-manylinux_2_28_x86_64",
    ]


@pytest.mark.parametrize("wheel", WHEELS, ids=lambda wheel: wheel.name)
def test_a_wheel_bundles_few_libraries_and_their_licences(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = "\n".join(archive.namelist())
    libraries = set(re.findall(r"monro\.libs/lib(\w+)", names))
    assert libraries == {"csv", "fmt", "isal", "sleef", "sz", "tbb"}
    notices = set(re.findall(r"licenses/bundled/([^/\n]+)", names))
    assert notices > {"libaec", "libcsv-dev", "fmt", "isa-l", "sleef", "tbb", "hdf5", "nanobind"}


def test_the_wheel_needs_only_the_c_and_cpp_libraries_of_the_system():
    for program in (monro._core.__file__, PROGRAM):
        found = re.findall(r"(\S+)\.so\S* => (\S+)", output("ldd", program))
        outside = {name for name, path in found if "monro.libs" not in os.path.realpath(path)}
        glibc = {"libc", "libm", "libdl", "libpthread", "librt"}
        assert outside <= glibc | {"libstdc++", "libgcc_s", "libz"}


def test_libstdcxx_and_hdf5_are_hidden_from_plug_ins_and_other_extensions():
    for binary in [PROGRAM, monro._core.__file__]:
        exported = output("nm", "--dynamic", "--defined-only", "--demangle", binary)
        assert not re.search(r" (H5|__cxa_|__gxx_|operator new|std::(locale|ios_base))", exported)


def test_the_command_works_after_pip_install_user(tmp_path):
    base = {"env": {**os.environ, "PYTHONUSERBASE": str(tmp_path / "user")}}
    python = HOME / "python3.11/bin/python"
    output(python, "-m", "pip", "install", "--user", "--no-deps", WHEELS[0], **base)
    output("user/bin/monro", "init", **base)
    output("user/bin/monro", "run", "quickstart.toml", "--set=replications=2", **base)
    assert "rosenbrock" in output("user/bin/monro", "summary", "quickstart.h5", **base)


def test_python_m_monro_is_the_command():
    module = [sys.executable, "-m", "monro"]
    assert monro.__version__ in output(*module, "--version")
    assert subprocess.run([*module, "summary", "none.h5"], capture_output=True).returncode == 2


def test_the_command_ends_quietly_at_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([os.environ["MONRO"], "list"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")


IN_PYTHON = """
import os, monro

assert os.confstr("CS_GNU_LIBC_VERSION") == "glibc 2.28"
assert "libstdc++.so.6.0.25" in open("/proc/self/maps").read()
study = {
    "replications": 200,
    "problem": {"name": "own", "x0": [1]},
    "solver": {"name": "sagd", "a": 0.25, "A": 0, "alpha": 1},
    "stop": {"max_iterations": 1},
}
bowl = monro.Problem(lambda x: x @ x, gradient=lambda x: 2 * x, batch=False)
path = monro.run(study, problems={"own": bowl}, threads=2)
assert (monro.open(path).x_final == 0.5).all() and monro.summary(path)["median"][0] == 0.25
try:
    monro.summary(path, of="unknown")
except monro.InputError:
    print("refused")
"""


def test_the_package_works_on_rhel_8():
    assert output(*ON_RHEL_8, sys.executable, "-c", IN_PYTHON) == "refused\n"


def test_random_studies_have_the_bits_of_the_systems_build(on_rhel_8):
    script = ROOT / "scripts/comparison/compare_with.py"
    said = output(sys.executable, script, OF_SYSTEM, "--monro", on_rhel_8, "--studies=60")
    assert re.match(r"60 studies, (\d+) cells: \1 with the same bits", said)


def test_analyses_have_the_bits_of_the_systems_build(on_rhel_8):
    release = ROOT / "tests/released/8123742"
    for command in json.loads((release / "columns.json").read_text()):
        tables = [
            output(program, *command.split(), "--format=csv", cwd=release / "results")
            for program in (on_rhel_8, OF_SYSTEM)
        ]
        assert tables[0] == tables[1], command
