"""Computing a job's blocks on a Dask cluster.

The job, and with it the network, reaches each worker once as a plugin, which the scheduler also hands to
workers that join or restart later. Blocks come back to the caller, so workers need no shared disk.
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from distributed import WorkerPlugin, as_completed, get_worker

from ..engine import Engine
from .request import Block, Job, Values, Worker


class _Resident(WorkerPlugin):
    """What ``make`` returns, as it lives on a worker."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make = make

    def setup(self, worker: Any) -> None:
        self.value = self.make()


@contextmanager
def on_every_worker(client: Any, make: Callable[[], Any]) -> Iterator[str]:
    """Keep what ``make`` returns on each worker, and yield the name by which `resident` finds it there."""
    name = f"roadclock-{uuid.uuid4().hex}"
    client.register_plugin(_Resident(make), name=name)
    try:
        yield name
    finally:
        if client.status == "running":
            client.unregister_worker_plugin(name)


def resident(name: str) -> Any:
    host: Any = get_worker()
    return host.plugins[name].value


def _worker_for(job: Job) -> Worker:
    return Worker(job, Engine(job.graph, job.profiles), threads=1)


def _compute(name: str, block: Block) -> Values:
    worker = resident(name)
    worker.prepare(get_worker().state.nthreads)
    return worker.compute(block)


def on_cluster(client: Any, job: Job, blocks: list[Block]) -> Iterator[tuple[Block, Values]]:
    """Yield each block with its values as it is done. Dask reruns the blocks of a worker that dies."""
    with on_every_worker(client, partial(_worker_for, job)) as name:
        yield from _blocks_of(client, name, blocks)


def _blocks_of(client: Any, name: str, blocks: list[Block]) -> Iterator[tuple[Block, Values]]:
    running: dict[Any, Block] = {}
    waiting, finished = iter(blocks), as_completed(loop=client.loop)

    def top_up() -> None:
        """Keep the workers busy, but leave no pile of finished blocks in their memory."""
        room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
        for block in islice(waiting, max(room, 0)):
            future = client.submit(_compute, name, block, key=f"{name}-{block.name}")
            running[future] = block
            finished.add(future)

    try:
        top_up()
        for future in finished:
            values = future.result()
            block = running.pop(future)
            future.release()
            top_up()
            yield block, values
    finally:
        if client.status == "running":
            client.cancel(list(running))
