"""Computing a request's blocks on a Dask cluster.

The request, and with it the network, reaches each worker once as a plugin, which the scheduler also hands to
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
from .request import Block, BlockValues, MatrixRequest, Worker


class _WorkerValue(WorkerPlugin):
    """A plugin that holds what ``make`` returns on one worker."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make = make

    def setup(self, worker: Any) -> None:
        self.value = self.make()


@contextmanager
def on_every_worker(client: Any, make: Callable[[], Any]) -> Iterator[str]:
    """Keep what ``make`` returns on each worker. Yield the name by which `worker_value` finds it."""
    name = f"roadclock-{uuid.uuid4().hex}"
    client.register_plugin(_WorkerValue(make), name=name)
    try:
        yield name
    finally:
        if client.status == "running":
            client.unregister_worker_plugin(name)


def worker_value(name: str) -> Any:
    host: Any = get_worker()
    return host.plugins[name].value


def _worker_for(request: MatrixRequest) -> Worker:
    return Worker(request, Engine(request.graph, request.profiles), threads=1)


def _compute(name: str, block: Block) -> BlockValues:
    worker = worker_value(name)
    worker.prepare(get_worker().state.nthreads)
    return worker.compute(block)


def on_cluster(
    client: Any, request: MatrixRequest, blocks: list[Block]
) -> Iterator[tuple[Block, BlockValues]]:
    """Yield each block with its values as it is done. Dask reruns the blocks of a worker that dies."""
    with on_every_worker(client, partial(_worker_for, request)) as name:
        yield from _blocks_of(client, name, blocks)


def _blocks_of(client: Any, name: str, blocks: list[Block]) -> Iterator[tuple[Block, BlockValues]]:
    running: dict[Any, Block] = {}
    waiting, finished = iter(blocks), as_completed(loop=client.loop)

    def submit_more() -> None:
        """Submit enough blocks to keep the workers busy, but not so many that results fill their memory."""
        room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
        for block in islice(waiting, max(room, 0)):
            future = client.submit(_compute, name, block, key=f"{name}-{block.name}")
            running[future] = block
            finished.add(future)

    try:
        submit_more()
        for future in finished:
            values = future.result()
            block = running.pop(future)
            future.release()
            submit_more()
            yield block, values
    finally:
        if client.status == "running":
            client.cancel(list(running))
