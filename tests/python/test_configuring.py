import subprocess

from conftest import ROOT, needs

FIND_HDF5 = """
include(FindPackageHandleStandardArgs)
set(HDF5_VERSION ${PRETENDED})
find_package_handle_standard_args(HDF5 REQUIRED_VARS PRETENDED VERSION_VAR HDF5_VERSION)
"""


def test_cmake_refuses_an_hdf5_that_cannot_open_a_file_without_a_lock(tmp_path):
    (tmp_path / "FindHDF5.cmake").write_text(FIND_HDF5)
    words = [needs("cmake"), "-S", ROOT, "-B", tmp_path, f"-DCMAKE_MODULE_PATH={tmp_path}"]
    for version, refused in {"1.10.6": True, "1.12.0": True, "1.10.7": False}.items():
        done = subprocess.run([*words, f"-DPRETENDED={version}"], capture_output=True, text=True)
        assert ("HDF5 1.10.7 or later" in done.stderr) == refused, done.stderr
