import pytest
from sweeping import MOORED, SEARCH, moored_study, sweep


@pytest.fixture
def started():
    """Takes a process, and ends it after the test."""
    processes = []
    yield lambda process: processes.append(process) or process
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def moored(tmp_path_factory):
    model = moored_study(tmp_path_factory.mktemp("moored"))
    assert sweep(model, *MOORED, "-o", model.parent / "sweep", "--workers", 1) == 1
    return model, model.parent / "sweep/table.csv"


@pytest.fixture(scope="session")
def searched(tmp_path_factory):
    """The folder of an unbroken search."""
    folder = tmp_path_factory.mktemp("searched")
    assert sweep(*SEARCH, "-o", folder, "--workers", 1) == 0
    return folder
