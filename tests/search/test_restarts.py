from concurrent.futures import BrokenExecutor, Executor, Future

import pytest

import cdud


class Cluster(Executor):
    """Each task in turn is run at once, dies, or stays queued, as its fate says."""

    def __init__(self, *fates):
        self.fates, self.futures = iter(fates), []

    def submit(self, work, *arguments):
        self.futures.append(future := Future())
        if (fate := next(self.fates)) == "runs":
            future.set_result(work(*arguments))
        elif fate == "dies":
            future.set_exception(BrokenExecutor("a worker died"))
        return future


def test_an_interrupt_cancels_the_queued_restarts():
    def interrupt(news):
        raise KeyboardInterrupt

    cluster = Cluster("runs", "waits", "waits")
    with pytest.raises(KeyboardInterrupt):
        cdud.generate(8, 2, effort="quick", restarts=3, executor=cluster, progress=interrupt)
    assert [future.cancelled() for future in cluster.futures] == [False, True, True]


def test_a_dead_worker_costs_only_its_own_restart():
    with pytest.warns(UserWarning, match="2 of 3 restarts were lost"):
        design = cdud.generate(
            8, 2, effort="quick", restarts=3, executor=Cluster("runs", "dies", "dies")
        )
    assert design.table.equals(cdud.generate(8, 2, effort="quick", restarts=1).table)
    assert "a worker died" in design.warnings[0]
    with pytest.raises(BrokenExecutor):
        cdud.generate(8, 2, restarts=2, executor=Cluster("dies", "dies"))
