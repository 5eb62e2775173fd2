import functools
import shutil
import subprocess
from pathlib import Path

import companion
import pytest


@pytest.fixture(scope="session")
def soapy_modules(tmp_path_factory):
    folder, source = tmp_path_factory.mktemp("soapy"), Path(__file__).with_name("virtual_radio.cc")
    flags = ["-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(
        ["c++", *flags, source, "-o", folder / "libvirtual.so", "-lSoapySDR"], check=True
    )
    return folder


@pytest.fixture(scope="session")
def offline():
    """The command that starts a program in a network namespace of its own."""
    for flags in ("-n", "-rn") if shutil.which("unshare") else ():
        if subprocess.run(["unshare", flags, "true"], capture_output=True).returncode == 0:
            return "unshare", flags
    pytest.skip("UHD and SoapySDR broadcast to find radios, and unshare cannot isolate them here")


@pytest.fixture
def python(soapy_modules, offline, tmp_path):
    """Runs Python with no network, where SoapySDR finds the virtual radio."""
    places = {"SOAPY_SDR_ROOT": str(soapy_modules), "SOAPY_SDR_PLUGIN_PATH": str(soapy_modules)}
    return functools.partial(companion.python, tmp_path, launcher=offline, **places)


@pytest.fixture(scope="session")
def uhd_bridge():
    pytest.importorskip("gnuradio.uhd")
    patterns = "lib*/uhd", "lib/*/uhd", "local/lib*/uhd"
    if not any(any(Path("/usr").glob(f"{place}/modules/*soapySupport*")) for place in patterns):
        pytest.skip("needs UHD's module for SoapySDR devices (Debian: uhd-soapysdr)")


@pytest.fixture(autouse=True)
def own_calibrations(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """The compiled flowgraph of a name."""
    folder = tmp_path_factory.mktemp("radio_apps")
    roles = "monostatic", "bistatic", "injector", "street", "passive"
    companion.grcc(folder, *(p for role in roles for p in companion.APPS.glob(f"*_{role}*.grc")))
    return lambda name: folder / f"otfs_radar_{name}.py"
