"""Running cases on a Dask cluster that is already up."""

import logging
import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import rbfmu
from rbfmu.errors import ModelError, SimulationError
from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import Outcome
from rbfmu.sweep.parcel import Parcel
from rbfmu.sweep.processes import Children, Finished

_children = Children()  # of the Dask worker that imports this


def _run(packed_case: bytes, packed_parcel: bytes) -> Outcome:
    """Both are pickled, since Dask looks inside containers for keys and tasks."""
    return _children.run(pickle.loads(packed_parcel), pickle.loads(packed_case))


def _close_idle() -> None:
    _children.close_idle()


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, whose machines all have this rbfmu."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError("--scheduler needs Dask: pip install 'rbfmu[dask]'") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks of what it raises
    if not address.strip():
        raise ModelError("--scheduler: expected an address, as in tcp://HOST:8786")
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ModelError(f"--scheduler {address}: cannot reach a Dask scheduler there: {error}") from None

    def version() -> str:
        """Local, so that it travels by value to a machine that lacks rbfmu."""
        try:
            return f"rbfmu {__import__('rbfmu').__version__}"
        except (ImportError, AttributeError):
            return "no rbfmu"

    found = {"the scheduler": client.run_on_scheduler(version)} | client.run(version, on_error="ignore")
    for place, has in found.items():
        if has != version():
            client.close()
            raise ModelError(
                f"--scheduler {address}: {place} has {has}; install rbfmu {rbfmu.__version__} on the "
                "scheduler and on every worker"
            )
    return client


def run_on_cluster(
    client: Any, parcel: Parcel, cases: Mapping[int, Case], tell: Callable[[str], None]
) -> Finished:
    from distributed import KilledWorker, as_completed

    def submit(number: int) -> Any:
        return client.submit(_run, pickle.dumps(cases[number]), shared, pure=False)

    try:
        if not client.nthreads():
            tell("The cluster has no workers; waiting for one.")
        # As a task, and not scattered, the parcel outlives the worker that holds it.
        shared = client.submit(bytes, pickle.dumps(parcel), pure=False)
        numbers = {submit(number): number for number in cases}
        suspects = []
        for future in as_completed(numbers, loop=client.loop):
            try:
                yield numbers[future], _result(future)
            except KilledWorker:
                suspects.append(numbers[future])
        # Dask blames every case that a dying worker held, so each is tried again alone.
        for number in suspects:
            try:
                yield number, _result(submit(number))
            except KilledWorker:
                yield number, Outcome("the Dask workers that ran it died")
        with suppress(OSError):
            client.run(_close_idle, on_error="ignore")
    except (CancelledError, OSError):
        raise SimulationError("lost the Dask scheduler; the same command resumes the sweep") from None


def _result(future: Any) -> Outcome:
    """A worker's own trouble, such as a full disk, fails only the case that met it."""
    if future.status == "error" and isinstance(error := future.exception(), OSError | ImportError):
        return Outcome(f"its Dask worker could not run it: {error}")
    outcome: Outcome = future.result()
    return outcome
