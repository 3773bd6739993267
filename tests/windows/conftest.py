import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tests import private_network
from tests.windows.wine import Pc


@pytest.fixture(scope="session")
def installed():
    """The wheel in a virtual environment, as pip for Windows installs it."""
    if "WINDOWS_KIT" not in os.environ:
        pytest.skip("these tests run by 'make test-windows'")
    assert private_network.is_private(), "Wine may only run in a network of loopback alone"
    kit = Path(os.environ["WINDOWS_KIT"])
    with Pc(kit).switched_on() as pc:
        (kit / "Python").rename(pc.drive / "Python")
        shutil.rmtree(pc.drive / "Python/lib", ignore_errors=True)  # Linux's twin of Lib
        wheel = shutil.copy(next(kit.glob("dist/*.whl")), pc.home)
        pc.run("python", "-m", "venv", "--system-site-packages", "--without-pip", ".venv")
        pc.run(pc.program("python"), "-m", "pip", "install", f"{Path(wheel).name}[console]")
        yield pc


@pytest.fixture
def pc(installed, wearer, wearer_model):
    """In a new folder that holds the simulated wearer's two sessions, and a model from Linux."""
    installed.folder = Path(tempfile.mkdtemp(dir=installed.home))
    shutil.copytree(wearer, installed.folder, dirs_exist_ok=True)
    shutil.copy(wearer_model, installed.folder / "linux.emgrt")
    yield installed
    installed.forget()
