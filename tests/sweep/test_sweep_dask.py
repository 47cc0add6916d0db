"""Sweeps on a Dask cluster of this machine's loopback, and all that can be wrong with one."""

import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest
from sweeping import LOOPBACK_ONLY, MOORED, ROLLING, SEARCH, moored_study, read_until, start_sweep, sweep

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

SCHEDULER = """
import asyncio, distributed

async def serve():
    options = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(**options) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed

async def serve():
    options = {"host": "127.0.0.1", "nthreads": 1, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(sys.argv[1], local_directory=".", **options) as worker:
        print(worker.address, flush=True)
        await worker.finished()

asyncio.run(serve())
"""
OTHER_PYTHON = """
import distributed.versions
real = distributed.versions.get_system_info
distributed.versions.get_system_info = lambda: real() | {"python": "3.99.0.final.0"}
"""
NO_RBFMU = "sys.modules['rbfmu'] = None\n"
ONE_CASE = (ROLLING, "--vary", "run.duration=1")


@pytest.fixture
def member(tmp_path_factory, started):
    """Starts a scheduler or a worker, in a folder of its own. Gives its process and its address."""

    def start(script, *arguments):
        command = [sys.executable, "-c", LOOPBACK_ONLY + script, *arguments]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        process = started(subprocess.Popen(command, cwd=tmp_path_factory.mktemp("member"), **streams))
        return process, process.stdout.readline().strip()

    return start


def last_words(capsys):
    said = capsys.readouterr().err
    assert "Traceback" not in said
    return said.splitlines()[-1]


@pytest.mark.slow
def test_the_same_table_without_the_files_and_with_a_worker_lost(moored, tmp_path, started, member):
    _, address = member(NO_RBFMU + SCHEDULER)
    model = moored_study(tmp_path / "client")
    client = started(start_sweep(model, *MOORED, "-o", tmp_path / "sweep", "--scheduler", address))
    read_until(client, "no workers")
    shutil.rmtree(model.parent)
    first, _ = member(WORKER, address)
    read_until(client, "2/6")
    first.kill()
    member(WORKER, address)
    read_until(client, "3 of 6 cases failed")
    assert (tmp_path / "sweep/table.csv").read_bytes() == moored[1].read_bytes()


@pytest.mark.slow
def test_a_search_gives_the_tables_of_a_local_one(searched, tmp_path, member):
    _, address = member(SCHEDULER)
    member(WORKER.replace('"nthreads": 1', '"nthreads": 2'), address)
    assert sweep(*SEARCH, "-o", tmp_path, "--scheduler", address) == 0
    for name in ("table.csv", "limiting.csv", "report.html"):
        assert (tmp_path / name).read_bytes() == (searched / name).read_bytes()


@pytest.mark.slow
def test_a_late_worker_that_does_not_match_is_named_and_lives(tmp_path, started, member):
    _, address = member(SCHEDULER)
    for flaw, cause in [
        (NO_RBFMU, "has no rbfmu"),
        ("import rbfmu; rbfmu.__version__ = '0.0.1'\n", "has rbfmu 0.0.1"),
    ]:
        client = started(start_sweep(*ONE_CASE, "-o", tmp_path, "--scheduler", address))
        read_until(client, "no workers")
        worker, its_address = member(flaw + WORKER, address)
        assert f"{its_address} {cause}" in read_until(client, "error:")
        assert (client.wait(), worker.poll()) == (2, None)
        assert not any((tmp_path / "cases").iterdir())
        worker.kill()


@pytest.mark.slow
def test_another_python_and_wrong_addresses_get_one_line(tmp_path, member, capsys):
    scheduler, address = member(OTHER_PYTHON + SCHEDULER)
    for wrong, cause in [
        (address, "the scheduler has Python 3.99"),
        (address.replace("tcp", "tls"), "cannot reach a Dask scheduler"),
        (member(WORKER, address)[1], "cannot reach a Dask scheduler"),
    ]:
        assert sweep(*ONE_CASE, "-o", tmp_path / "sweep", "--scheduler", wrong) == 2
        assert last_words(capsys).startswith(f"error: --scheduler {wrong}: {cause}")
    assert scheduler.poll() is None


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_no_wait_is_endless(tmp_path, started, member, capsys):
    scheduler, address = member(SCHEDULER)
    options = (*ONE_CASE, "-o", tmp_path, "--scheduler", address)
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "1s"}):
        assert sweep(*options) == 1
    assert "no workers for 1 s" in last_words(capsys)
    for blow in (signal.SIGSTOP, signal.SIGKILL):
        scheduler.send_signal(signal.SIGCONT)
        client = started(
            start_sweep(*options, env=os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"})
        )
        read_until(client, "no workers")
        scheduler.send_signal(blow)
        (said,) = client.stderr.read().splitlines()
        assert said.startswith("error: lost the Dask scheduler")
        assert client.wait() == 1


def test_a_scheduler_that_does_not_answer(tmp_path, capsys):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert sweep(*ONE_CASE, "-o", tmp_path / "s", "--scheduler", address) == 2
    assert f"--scheduler {address}: cannot reach a Dask scheduler" in last_words(capsys)
    assert not (tmp_path / "s").exists()
