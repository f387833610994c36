"""A workflow's definition, in a module that also has its worker."""

from dataclasses import dataclass

from temporalio import workflow
from temporalio.worker import Worker


@dataclass
class Parcel:
    name: str
    weight: int


@workflow.defn
class Echo:
    @workflow.run
    async def run(self, parcel: Parcel) -> Parcel:
        return parcel


async def work(client):
    await Worker(client, task_queue="never", workflows=[Echo]).run()


def fail():
    raise ValueError("oops")
