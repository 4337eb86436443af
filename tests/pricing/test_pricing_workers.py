"""The same figures on any number of cores, and on a cluster that loses a worker."""

import signal
import subprocess
import sys

import pytest
from distributed import Client

import regcap
from regcap.pricing.simulation import workers
from tests.pricing.books import OWN, book, fx_forward, price, swap

OPTIONS = {"paths": 17_000, "steps_per_year": 1, "stresses": [(100, 0)]}


@pytest.fixture(scope="module")
def portfolio():
    sets = [
        {"netting_set_id": name, "counterparty_id": "C", "margined": margined, "mta": mta}
        for name, margined, mta in (("N", "no", None), ("M", "yes", 1e4))
    ]
    trades = [
        swap(end_date="2Y"),
        swap(product="callable_swap", end_date="3Y"),
        fx_forward(netting_set_id="M", end_date="1Y"),
    ]
    return book(trades, netting_sets=sets, credit_curves=OWN)


@pytest.fixture(scope="module")
def alone(portfolio):
    return price(portfolio, **OPTIONS)


def test_the_number_of_workers_changes_nothing_and_the_seed_does(portfolio, alone):
    shared = price(portfolio, workers=3, **OPTIONS)
    assert shared.summary() == alone.summary()
    assert shared.profiles.equals(alone.profiles)
    assert price(portfolio, seed=2, **OPTIONS | {"stresses": ()}).cva != alone.cva


def test_an_address_that_is_none_is_refused(portfolio, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 1)
    with pytest.raises(regcap.InputError, match="no Dask scheduler answers"):
        price(portfolio, scheduler="nonsense://127.0.0.1")


@pytest.fixture
def cluster(tmp_path):
    """The workers have no nanny, to start them again or to keep their BLAS to one thread."""

    def start(part, *options):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{part}", *common, "--scheduler-file", file, *options]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

    file, started = tmp_path / "scheduler.json", []
    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, *started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_survives_the_loss_of_a_worker_and_reports_worse(portfolio, alone, cluster, monkeypatch):
    def losing(process, **options):
        def kill(done, total):
            if done == 3:  # the plans are made, and the blocks are under way
                process.kill()

        return price(portfolio, scheduler=address, progress=kill, **OPTIONS | options)

    address, scheduler, first, second = cluster
    assert losing(first).summary() == alone.summary()
    assert first.wait(10) == -signal.SIGKILL
    with monkeypatch.context() as patch, pytest.raises(regcap.InputError, match="no worker has answered"):
        patch.setattr(workers, "_PATIENCE", 4)
        losing(second, paths=200_000)

    def wait_in_vain(client, future, awaited=workers._awaited):
        scheduler.kill()
        return awaited(client, future)

    monkeypatch.setattr(workers, "_awaited", wait_in_vain)
    with pytest.raises(regcap.InputError, match=r"the cluster could not do the work .*scheduler was lost"):
        price(portfolio, scheduler=address, **OPTIONS)
