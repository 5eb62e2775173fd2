"""Installs into temporary folders, by pip and by CMake, and uses the result from elsewhere.

These tests need the network. They compile without optimisation, which is much quicker. Each route
is one test, because every worker that got a share of several would build it again.
"""

import os
import shutil
import sys
import zipfile

import fftw_neighbour
import pytest
from installs import CHECKOUT, FLOWGRAPH, HOST, User, call

pytestmark = pytest.mark.timeout(900)  # Each route builds and downloads.
BLOCKS = {path.name for path in (CHECKOUT / "grc").glob("*.block.yml")}


def snapshot(folder):
    """A repository of the checkout as it is now, with what is not yet committed."""
    ignored = (".*", "build", "dist", "__pycache__", "*.so")
    shutil.copytree(CHECKOUT, folder, ignore=shutil.ignore_patterns(*ignored))
    git = ("git", "-C", folder, "-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    call(*git, "init")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Snapshot")
    return folder


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """`pip install git+file://…` builds this wheel and installs it, so one build tests both."""
    folder = tmp_path_factory.mktemp("wheel")
    source = snapshot(folder / "source")
    call(
        *(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, f"git+file://{source}"),
        env={**os.environ, "SKBUILD_CMAKE_BUILD_TYPE": "None"},
    )
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def by_pip(tmp_path_factory, wheel):
    prefix = tmp_path_factory.mktemp("venv")
    call(HOST.python, "-m", "venv", "--system-site-packages", prefix)
    call(prefix / "bin/pip", "install", "--no-compile", wheel)
    return prefix


@pytest.fixture(scope="module")
def by_cmake(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cmake")
    source, build, prefix = snapshot(folder / "source"), folder / "build", folder / "my prefix"
    # This route also tries the FFTW of a distribution that has no static library.
    options = "-DCMAKE_BUILD_TYPE=None", "-DOTFS_RADAR_STATIC_FFTW=OFF"
    call("cmake", "-S", source, "-B", build, "-G", "Ninja", *options)
    call("cmake", "--build", build)
    call("cmake", "--install", build, "--prefix", prefix)
    shutil.rmtree(source)
    shutil.rmtree(build)
    return prefix


def check_the_demo_finds_its_target_and_saves_a_picture(prefix, user):
    output = user(prefix / "bin/otfs-radar", "demo", "--frames", "1").stdout
    row = next(line.split() for line in output.splitlines() if line.split()[:1] == ["0"])
    assert float(row[2]) == pytest.approx(float(row[1]), abs=3)
    assert (user.home / "otfs-radar-demo.png").read_bytes().startswith(b"\x89PNG")


def check_blocks_and_examples_lie_where_gnu_radio_keeps_them(prefix):
    assert {path.name for path in (prefix / "share/gnuradio/grc/blocks").iterdir()} == BLOCKS
    assert (prefix / "share/gnuradio/examples/otfs_radar" / FLOWGRAPH.name).is_file()


def check_grc_compiles_a_flowgraph_with_no_setting_up(prefix, user):
    user(prefix / "bin/otfs-radar", "grc", "--compile", "out", FLOWGRAPH)
    assert "otfs_radar.Receiver" in (user.home / f"out/{FLOWGRAPH.stem}.py").read_text()


def check_once_registered_the_systems_own_grcc_and_python_do(prefix, user):
    user(prefix / "bin/otfs-radar", "doctor", "--register")
    user("grcc", FLOWGRAPH)
    user(HOST.python, f"{FLOWGRAPH.stem}.py", "--help")


def check_fftw_is_not_shared_with_gnu_radio(prefix, user):
    user(prefix / "bin/otfs-radar", "doctor", "--register")
    fftw_neighbour.check(user(HOST.python, fftw_neighbour.__file__).stdout)


def check_no_other_numpy_is_installed(prefix):
    assert not list(prefix.glob("lib/*/*-packages/numpy"))


def check_the_wheel_holds_the_package_and_nothing_of_gnu_radios(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if not name.startswith("gr_otfs_radar-")]
    assert "gnuradio/otfs_radar/py.typed" in names
    assert all(name.startswith("gnuradio/otfs_radar/") for name in names)
    assert not [name for name in names if name.endswith((".cc", ".h", "CMakeLists.txt"))]


def check_installation(prefix, folder):
    check_blocks_and_examples_lie_where_gnu_radio_keeps_them(prefix)
    check_no_other_numpy_is_installed(prefix)
    for check in (
        check_the_demo_finds_its_target_and_saves_a_picture,
        check_grc_compiles_a_flowgraph_with_no_setting_up,
        check_once_registered_the_systems_own_grcc_and_python_do,
        check_fftw_is_not_shared_with_gnu_radio,
    ):
        check(prefix, User(folder / check.__name__))


def test_a_wheel_from_git_installs_and_works(wheel, by_pip, tmp_path):
    check_the_wheel_holds_the_package_and_nothing_of_gnu_radios(wheel)
    check_installation(by_pip, tmp_path)


def test_cmake_installs_what_works(by_cmake, tmp_path):
    check_installation(by_cmake, tmp_path)


def test_run_refuses_an_unknown_job_before_setting_anything_up():
    done = call(CHECKOUT / "run", "tset", check=False)
    assert done.returncode == 2
    assert done.stderr.startswith("run: tset: no such job\nusage:")
