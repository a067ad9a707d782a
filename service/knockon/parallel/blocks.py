"""Spreading the blocks of a model over the cores and, if they take long, over a cluster.

Kernels release the GIL and run on plain threads. Numba's own ``parallel=True`` is never used: it can abort the process
when two requests enter it at once.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import TypeVar

from knockon.base import progress
from knockon.base.settings import integer_setting
from knockon.parallel.locality import stay_here
from knockon.parallel.tasks import Task
from knockon.parallel.trial import Trial

Block = TypeVar("Block")
Answer = TypeVar("Answer")

# Enough that one slow block leaves no thread idle; a million blocks queued at once would take gigabytes.
_QUEUED_A_THREAD = 64
# A block takes milliseconds, about what Dask needs to send a task, so a task carries many.
_MOST_BLOCKS_A_TASK = 1_024
_TASKS_A_SLOT = 8


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return integer_setting("KNOCKON_THREADS", cores, least=1)


def spans(total: int, size: int) -> list[slice]:
    """``range(total)`` cut into blocks of ``size``; one empty block if there is nothing."""
    return [slice(start, min(start + size, total)) for start in range(0, max(total, 1), size)]


def map_blocks(work: Callable[[Block], Answer], blocks: Sequence[Block], stage: str) -> list[Answer]:
    """``work(block)`` for each block, in order, with progress.

    Let ``work`` be a module's function, or a ``partial`` of one, that returns its answer and changes nothing.
    """
    answers: list[Answer] = []

    def report() -> None:
        progress.report(stage, len(answers), len(blocks))

    report()
    if len(blocks) == 1:
        return [work(blocks[0])]
    trial = Trial(len(blocks))
    with closing(_on_threads(work, blocks)) as local:
        while len(answers) < len(blocks) and not trial.is_over(len(answers)):
            answers.append(next(local))
            report()
    if rest := blocks[len(answers) :]:
        with trial.cluster(report) as cluster:
            size = min(1 + len(rest) // (_TASKS_A_SLOT * cluster.slots()), _MOST_BLOCKS_A_TASK)
            batches = [rest[span] for span in spans(len(rest), size)]
            for batch in cluster.outcomes(
                batches, lambda batch, _: Task(partial(map_blocks, blocks=batch, stage=stage), {"work": lambda: work})
            ):
                answers += batch.get()
                report()
    return answers


def _on_threads(work: Callable[[Block], Answer], blocks: Sequence[Block]) -> Generator[Answer, None, None]:
    # A pool for each call, so that a short request never queues behind a long run.
    threads = thread_count()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="knockon-block", initializer=stay_here)
    queued: deque[Future[Answer]] = deque()
    try:
        for block in blocks:
            queued.append(pool.submit(work, block))
            if len(queued) == _QUEUED_A_THREAD * threads:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
