import functools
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


@pytest.fixture
def python(soapy_modules, tmp_path):
    """Runs Python where SoapySDR finds the virtual radio and no other module."""
    places = {"SOAPY_SDR_ROOT": str(soapy_modules), "SOAPY_SDR_PLUGIN_PATH": str(soapy_modules)}
    return functools.partial(companion.python, tmp_path, **places)


@pytest.fixture(autouse=True)
def own_calibrations(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """The compiled flowgraph of a name."""
    folder = tmp_path_factory.mktemp("radio_apps")
    roles = "monostatic", "bistatic", "injector"
    companion.grcc(folder, *(p for role in roles for p in companion.APPS.glob(f"*_{role}*.grc")))
    return lambda name: folder / f"otfs_radar_{name}.py"
