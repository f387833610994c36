"""A Temporal worker with workflows worth drawing. The demo, the tests and the benchmarks run it.

Usage: worker.py ADDRESS [NAMESPACE]. It serves the task queue `demo` and prints `ready`.
"""

import asyncio
import contextlib
import sys
from datetime import timedelta
from typing import Any

from temporalio import activity, workflow
from temporalio.client import Client
from temporalio.common import RetryPolicy
from temporalio.exceptions import ActivityError, ApplicationError
from temporalio.worker import UnsandboxedWorkflowRunner, Worker

TIMEOUT = timedelta(seconds=10)
RETRY = RetryPolicy(initial_interval=timedelta(milliseconds=100), maximum_attempts=3)


@activity.defn(name="ChargeCard")
async def charge_card() -> str:
    await asyncio.sleep(0.2)
    if activity.info().attempt == 1:
        raise ApplicationError("payment gateway timed out")
    return "charged"


@activity.defn(name="Pack")
async def pack() -> str:
    await asyncio.sleep(0.4)
    return "packed"


@activity.defn(name="Notify")
async def notify(reason: str) -> None:
    raise ApplicationError(reason, {"code": 7}, type="NotifyError", non_retryable=True)


@activity.defn(name="Reserve")
async def reserve() -> None:
    raise ApplicationError("the warehouse is closed")


TRIED: set[tuple[str | None, str | None]] = set()


@activity.defn(name="FailOnce")
async def fail_once(reason: str) -> str:
    key = (activity.info().workflow_namespace, activity.info().workflow_id)
    if key not in TRIED:
        TRIED.add(key)
        raise ApplicationError(reason, non_retryable=True)
    return "recovered"


@activity.defn(name="Nothing")
async def nothing() -> None:
    pass


@workflow.defn
class Shipment:
    @workflow.run
    async def run(self) -> str:
        return await workflow.execute_activity(pack, start_to_close_timeout=TIMEOUT)


@workflow.defn
class Order:
    """A retried activity, a timer, a child, and a failure that it survives."""

    @workflow.run
    async def run(self) -> dict[str, str]:
        await workflow.execute_activity(charge_card, start_to_close_timeout=TIMEOUT, retry_policy=RETRY)
        await workflow.sleep(1)
        state = await workflow.execute_child_workflow(Shipment.run, id=f"{workflow.info().workflow_id}-ship")
        with contextlib.suppress(ActivityError):
            await workflow.execute_activity(notify, "mailbox is full", start_to_close_timeout=TIMEOUT)
        return {"state": state}


@workflow.defn
class Echo:
    @workflow.run
    async def run(self, value: Any = None) -> Any:
        return value


@workflow.defn
class Fail:
    @workflow.run
    async def run(self, reason: str) -> None:
        await workflow.execute_activity(notify, reason, start_to_close_timeout=TIMEOUT)


@workflow.defn
class Recovers:
    """Fails in its second activity, which succeeds if it is run again."""

    @workflow.run
    async def run(self, reason: str) -> str:
        await workflow.execute_activity(nothing, start_to_close_timeout=TIMEOUT)
        return await workflow.execute_activity(fail_once, reason, start_to_close_timeout=TIMEOUT)


@workflow.defn
class Mute:
    """Fails with a type and no message, after a local activity that backs off on a timer."""

    @workflow.run
    async def run(self) -> None:
        await workflow.execute_local_activity(
            charge_card,
            start_to_close_timeout=TIMEOUT,
            retry_policy=RETRY,
            local_retry_threshold=timedelta(milliseconds=1),
        )
        raise ApplicationError("", type="Speechless")


@workflow.defn
class Buggy:
    """Fails its workflow task for ever."""

    @workflow.run
    async def run(self) -> None:
        raise RuntimeError("a bug")


@workflow.defn
class Countdown:
    """Continues as new until it reaches zero."""

    @workflow.run
    async def run(self, left: int) -> str:
        if left > 0:
            workflow.continue_as_new(left - 1)
        return "lift-off"


@workflow.defn
class Timers:
    """A history of many pages: 600 events, and two more for each timer, which is cancelled."""

    @workflow.run
    async def run(self, count: int) -> None:
        await workflow.execute_local_activity(nothing, start_to_close_timeout=TIMEOUT)
        for _ in range(100):
            timers = [asyncio.create_task(workflow.sleep(3600)) for _ in range(count // 100)]
            await workflow.execute_activity(nothing, start_to_close_timeout=TIMEOUT)
            for timer in timers:
                timer.cancel()
            await asyncio.gather(*timers, return_exceptions=True)


@workflow.defn
class Stuck:
    """Retries an activity for ever."""

    @workflow.run
    async def run(self) -> None:
        await workflow.execute_activity(reserve, start_to_close_timeout=TIMEOUT)


@workflow.defn
class Counter:
    """Runs until it gets the signal `finish`."""

    def __init__(self) -> None:
        self.count = 0
        self.finished = False

    @workflow.run
    async def run(self) -> int:
        await workflow.wait_condition(lambda: self.finished)
        return self.count

    @workflow.signal
    def add(self, amount: int) -> None:
        self.count += amount

    @workflow.signal
    def finish(self) -> None:
        self.finished = True

    @workflow.query
    def state(self) -> dict[str, int]:
        return {"count": self.count}

    @workflow.update
    def bar(self, amount: int = 1) -> int:
        if amount == 13:
            raise ApplicationError("unlucky", {"amount": amount}, type="Superstition")
        self.count += amount
        return self.count

    @bar.validator
    def check(self, amount: int = 1) -> None:
        if amount < 0:
            raise ValueError("the amount is negative")


async def main(address: str, namespace: str = "default") -> None:
    async with Worker(
        await Client.connect(address, namespace=namespace),
        task_queue="demo",
        workflows=[Order, Shipment, Echo, Fail, Recovers, Mute, Buggy, Countdown, Timers, Stuck, Counter],
        activities=[charge_card, pack, notify, reserve, fail_once, nothing],
        workflow_runner=UnsandboxedWorkflowRunner(),
    ):
        print("ready", flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
