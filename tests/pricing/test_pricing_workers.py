"""The same figures on any number of cores, and on a cluster that loses a worker."""

import os
import signal
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

import regcap
from regcap.pricing.simulation import workers
from tests.pricing.books import OWN, book, fx_forward, price, swap

OPTIONS = {"paths": 12_000, "steps_per_year": 2, "stresses": [(100, 0)]}


@pytest.fixture(scope="module")
def portfolio():
    sets = [
        {"netting_set_id": name, "counterparty_id": "C", "margined": margined}
        for name, margined in (("N", "no"), ("M", "yes"))
    ]
    trades = [swap(), swap(product="callable_swap", end_date="3Y"), fx_forward(netting_set_id="M")]
    return book(trades, netting_sets=sets, credit_curves=OWN)


@pytest.fixture(scope="module")
def alone(portfolio):
    return price(portfolio, **OPTIONS)


def test_the_number_of_workers_changes_nothing_and_the_seed_does(portfolio, alone):
    shared = price(portfolio, workers=3, **OPTIONS)
    assert shared.summary() == alone.summary()
    assert shared.profiles.equals(alone.profiles)
    assert price(portfolio, seed=2, **OPTIONS | {"stresses": ()}).cva != alone.cva


def test_a_cluster_that_loses_a_worker_gives_the_same_figures(portfolio, alone):
    def kill_one(done, total):
        if done == 6:  # the plans are made, and most blocks are still to run
            os.kill(victim, signal.SIGKILL)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **local) as cluster:
        victim = cluster.workers[0].pid
        result = price(portfolio, scheduler=cluster.scheduler_address, progress=kill_one, **OPTIONS)
        losses = [event for _, event in cluster.scheduler.get_events("all") if event["action"] == "remove-worker"]
    assert losses[0]["processing-tasks"]
    assert result.summary() == alone.summary()


def test_an_address_that_is_none_is_refused(portfolio, monkeypatch):
    monkeypatch.setattr(workers, "_PATIENCE", 1)
    with pytest.raises(regcap.InputError, match="no Dask scheduler answers"):
        price(portfolio, scheduler="nonsense://127.0.0.1")


@pytest.mark.parametrize(("lost", "said"), [("worker", "no worker has answered"), ("scheduler", "scheduler was lost")])
def test_a_lost_cluster_is_a_clear_error(portfolio, alone, tmp_path, monkeypatch, lost, said):
    """The worker has no nanny, to start it again or to keep its BLAS to one thread."""

    def start(part, *options):
        common = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        ]
        started[part] = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{part}", *common, *options], stderr=subprocess.DEVNULL
        )

    def lose(done, total):
        if done == 2:
            started[lost].kill()

    file, started = tmp_path / "scheduler.json", {}
    try:
        start("scheduler", "--port", "0")
        start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
            address = client.scheduler.address
        if lost == "worker":
            assert price(portfolio, scheduler=address, **OPTIONS).summary() == alone.summary()
        monkeypatch.setattr(workers, "_PATIENCE", 5 if lost == "worker" else 20)
        with pytest.raises(regcap.InputError, match=f"the cluster could not do the work .*{said}"):
            price(portfolio, scheduler=address, progress=lose, **OPTIONS | {"paths": 200_000})
    finally:
        for process in started.values():
            process.kill()
            process.wait()
