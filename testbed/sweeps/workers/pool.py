"""Handing out jobs and finding the run that broke one; and the pool of this machine's cores."""

import concurrent.futures as futures
import pickle
import uuid
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

from testbed.support.cores import usable_cores
from testbed.support.errors import OutputError
from testbed.sweeps.outcomes import Outcome, error_outcome
from testbed.sweeps.workers.jobs import Job
from testbed.sweeps.workers.processes import OtherCode, Processes, Reply, Request
from testbed.sweeps.workers.source_code import code_digest

LOOK_INTERVAL = 1.0  # s between looks at the number of workers

WORKERS_DIED = "each Dask worker that took this run died."
_Tag = TypeVar("_Tag")


class Pool(ABC):
    def __init__(self) -> None:
        self._code, self._owner = code_digest(), uuid.uuid4().hex

    @property
    @abstractmethod
    def workers(self) -> int: ...

    @abstractmethod
    def close(self) -> None:
        """End the runs in flight too."""

    @abstractmethod
    def _submit(self, request: Request) -> "futures.Future[Reply]": ...

    @abstractmethod
    def _reply(self, future: "futures.Future[Reply]") -> Reply: ...

    def _capacity(self) -> int:
        return 2 * self.workers

    def fly(
        self, jobs: Iterable[tuple[list[_Tag], Job]]
    ) -> Iterator[tuple[list[_Tag], list[Outcome]]]:
        """Each job's outcomes as it finishes, with its flights' tags. Few jobs are taken ahead.

        A batch that fails as a whole is flown again run by run, so a fault costs only its own run.
        """
        jobs, again = iter(jobs), deque[tuple[list[_Tag], Job]]()
        flying = dict[futures.Future[Reply], tuple[list[_Tag], Job]]()
        suspects, alone = deque[tuple[list[_Tag], Job]](), None
        while True:
            room = self._capacity()
            if suspects or alone:  # each flies by itself, to see whether the deaths were its doing
                room = 0 if flying else 1
            if suspects and room:
                again.appendleft(alone := suspects.popleft())
            while len(flying) < room and (item := again.popleft() if again else next(jobs, None)):
                job = item[1]
                request = Request(pickle.dumps(job), self._code, job.time_limit, self._owner)
                flying[self._submit(request)] = item
            if not flying:
                return
            for future in futures.wait(flying, LOOK_INTERVAL, futures.FIRST_COMPLETED).done:
                (tags, job), reply = flying.pop(future), self._reply(future)
                was_alone, alone = alone is not None, None
                if reply is WORKERS_DIED and not was_alone:
                    suspects.append((tags, job))
                elif not isinstance(reply, str):
                    yield tags, reply
                elif len(tags) == 1:
                    yield tags, [error_outcome(reply)]
                else:
                    again += zip(([tag] for tag in tags), job.split(), strict=True)


class LocalPool(Pool):
    def __init__(self, workers: int | None) -> None:
        super().__init__()
        self._count = int(workers or usable_cores())
        self._processes, self._executor = Processes(), futures.ThreadPoolExecutor(self._count)

    @property
    def workers(self) -> int:
        return self._count

    def close(self) -> None:
        self._processes.stop(self._owner)
        self._executor.shutdown(cancel_futures=True)
        self._processes.stop(self._owner)  # those that were busy are idle now

    def _submit(self, request: Request) -> "futures.Future[Reply]":
        return self._executor.submit(self._processes.fly, request)

    def _reply(self, future: "futures.Future[Reply]") -> Reply:
        try:
            return future.result()
        except OSError as error:
            raise OutputError(f"a worker could not start ({error}). Use fewer workers.") from error
        except OtherCode:
            raise OutputError(
                "testbed's own code was changed during the sweep, so it has stopped. The runs of "
                "the old code are kept: restore it to go on from them, or start afresh."
            ) from None
