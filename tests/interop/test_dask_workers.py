import threading

import pytest


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_workers_that_join_late_all_get_work():
    from distributed import Client

    from arraytrie.interop.cluster import executor_on, local_cluster

    def meet(_):
        import helpers

        return helpers.MEETING.wait(60)

    with local_cluster(
        n_workers=0, processes=False, protocol="tcp://", threads_per_worker=20
    ) as cluster:
        with (
            Client(cluster, set_as_default=False) as client,
            executor_on(client, False) as executor,
        ):
            threading.Timer(0.5, cluster.scale, [1]).start()
            assert executor.threads > 1
            results = executor.map("meeting", meet, 20, ((index,) for index in range(20)))
        assert sorted(results) == list(range(20))
