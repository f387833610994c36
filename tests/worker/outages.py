"""Workflows that go wrong in an outage, for the tests of `workflow retry`, `failures` and `stuck`.

Usage: outages.py ADDRESS NAMESPACE, in a folder of its own. It serves `shop` and `inbox`, and prints `ready`.
The step NAME fails while the folder has a file `down-NAME`. Each step that succeeds adds a line to the file `done`.
"""

import asyncio
import contextlib
import sys
from collections.abc import Awaitable, Sequence
from datetime import timedelta
from pathlib import Path

from temporalio import activity, workflow
from temporalio.client import Client
from temporalio.common import RawValue, RetryPolicy
from temporalio.exceptions import ActivityError, ApplicationError, ChildWorkflowError
from temporalio.worker import UnsandboxedWorkflowRunner, Worker

TIMEOUT = timedelta(seconds=60)
ONCE = RetryPolicy(maximum_attempts=1)
FOR_EVER = RetryPolicy(initial_interval=timedelta(milliseconds=200), backoff_coefficient=1)


def is_down(name: str) -> bool:
    return Path(f"down-{name}").exists()


def record(line: str) -> None:
    with Path("done").open("a") as done:
        done.write(f"{line}\n")


@activity.defn(dynamic=True)
async def any_step(_arguments: Sequence[RawValue]) -> None:
    await perform(activity.info().activity_type)


@activity.defn(name="LocalCharge")
async def local_charge() -> None:
    await perform("Charge")


async def perform(name: str) -> None:
    while is_down(f"slow-{name}"):
        await asyncio.sleep(0.05)
    if is_down(name):
        raise ApplicationError(f"{name} is down, error 503", type="Outage")
    record(f"{activity.info().workflow_id} {name}")


def step(name: str, retry: RetryPolicy = ONCE, queue: str | None = None) -> Awaitable[None]:
    return workflow.execute_activity(name, start_to_close_timeout=TIMEOUT, retry_policy=retry, task_queue=queue)


def child(suffix: str, *steps: str) -> Awaitable[None]:
    return workflow.execute_child_workflow(Steps.run, list(steps), id=f"{workflow.info().workflow_id}-{suffix}")


@workflow.defn
class Steps:
    """Takes steps in turn. `Name!` retries for ever, and `Name@queue` goes to that queue."""

    @workflow.run
    async def run(self, steps: list[str]) -> None:
        for own in steps:
            name, _, queue = own.removesuffix("!").partition("@")
            await step(name, FOR_EVER if own.endswith("!") else ONCE, queue or None)


@workflow.defn
class Parent:
    """Runs a child for each list of steps, side by side, and fails if one does."""

    @workflow.run
    async def run(self, children: list[list[str]]) -> None:
        started = [child(str(n), *steps) for n, steps in enumerate(children)]
        for outcome in await asyncio.gather(*started, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome


@workflow.defn
class Grandparent:
    """Its child has a new ID in each run."""

    @workflow.run
    async def run(self) -> None:
        await workflow.execute_child_workflow(Parent.run, [["Charge"]])


@workflow.defn
class Forgiving:
    @workflow.run
    async def run(self) -> None:
        with contextlib.suppress(ChildWorkflowError):
            await child("0", "Charge")


@workflow.defn
class Packing:
    """Waits for the signal `go`."""

    def __init__(self) -> None:
        self.may_go = False

    @workflow.run
    async def run(self) -> None:
        await workflow.wait_condition(lambda: self.may_go)
        await step("Pack")

    @workflow.signal
    def go(self) -> None:
        self.may_go = True


@workflow.defn
class Impatient:
    @workflow.run
    async def run(self) -> None:
        await workflow.execute_child_workflow(Steps.run, ["Invoice!"], run_timeout=timedelta(seconds=8))


@workflow.defn
class Beside:
    """Charges while its child runs."""

    @workflow.run
    async def run(self, abandon: bool) -> None:
        policy = workflow.ParentClosePolicy.ABANDON if abandon else workflow.ParentClosePolicy.TERMINATE
        id = f"{workflow.info().workflow_id}-0"
        handle = await workflow.start_child_workflow(Packing.run, id=id, parent_close_policy=policy)
        await step("Charge")
        await handle


@workflow.defn
class Saga:
    """Releases what it reserved if the charge fails, and then fails with an error that has no cause."""

    @workflow.run
    async def run(self) -> None:
        await step("Reserve")
        try:
            await step("Charge")
        except ActivityError:
            await step("Release")
        else:
            return await step("Ship")
        raise ApplicationError("the order was given up")


@workflow.defn
class Local:
    @workflow.run
    async def run(self) -> None:
        await step("Reserve")
        try:
            await workflow.execute_local_activity(local_charge, start_to_close_timeout=TIMEOUT, retry_policy=ONCE)
        finally:
            await workflow.sleep(0.01)


@workflow.defn
class Branches:
    """Two branches that begin in different tasks. It fails with the later one's error."""

    @workflow.run
    async def run(self) -> None:
        (first,) = await asyncio.gather(step("Charge"), return_exceptions=True)
        await step("Invoice")
        if first:
            raise first


@workflow.defn
class Together:
    """Fails as soon as one of two activities does."""

    @workflow.run
    async def run(self) -> None:
        shipping = asyncio.ensure_future(step("Ship"))
        await workflow.sleep(1)
        await asyncio.gather(shipping, step("Charge"))


@workflow.defn
class Inbox:
    """Waits for the signal `go`, and takes a step for each note. Its code changes while `down-Code` exists."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.may_go = False

    @workflow.run
    async def run(self) -> None:
        await step("Reserve")
        await (workflow.sleep(0.01) if is_down("Code") else step("Check"))
        (charge,) = await asyncio.gather(step("Charge"), return_exceptions=True)
        await workflow.wait_condition(lambda: self.may_go)
        if charge:
            raise charge
        for note in self.notes:
            await step(note)

    @workflow.signal
    def note(self, name: str) -> None:
        self.notes.append(name)

    @workflow.update
    def amend(self, name: str) -> None:
        self.notes.append(name)

    @workflow.signal
    def go(self) -> None:
        self.may_go = True


async def main(address: str, namespace: str) -> None:
    client, runner = await Client.connect(address, namespace=namespace), UnsandboxedWorkflowRunner()
    shop = Worker(
        client,
        task_queue="shop",
        workflows=[Steps, Parent, Grandparent, Forgiving, Packing, Impatient, Beside, Saga, Local, Branches, Together],
        activities=[any_step, local_charge],
        workflow_runner=runner,
    )
    # Every task replays its history, as after a deployment. Such a worker can run a local activity twice.
    inbox = Worker(
        client,
        task_queue="inbox",
        workflows=[Inbox],
        activities=[any_step],
        workflow_runner=runner,
        max_cached_workflows=0,
    )
    async with shop, inbox:
        print("ready", flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
