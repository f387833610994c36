"""A script that knows nothing of extensions. `../typescript/tool.ts` has the same commands."""

import argparse
import asyncio
import dataclasses
import logging
import socket
import subprocess
import sys
import zlib
from datetime import datetime, timedelta

import definitions
from temporalio import client as sdk
from temporalio.api.common.v1 import Payload, WorkflowExecution
from temporalio.api.workflowservice.v1 import GetSystemInfoRequest, ResetWorkflowExecutionRequest
from temporalio.common import WorkflowIDConflictPolicy
from temporalio.converter import DataConverter, PayloadCodec
from temporalio.envconfig import ClientConfig
from temporalio.exceptions import WorkflowAlreadyStartedError
from temporalio.service import RPCError

DEMO = {"task_queue": "demo"}


async def attempt(awaitable):
    try:
        await awaitable
    except RPCError as error:
        print("rpc", error.status.name)
    except (sdk.WorkflowFailureError, sdk.WorkflowUpdateFailedError, WorkflowAlreadyStartedError) as error:
        print(type(error).__name__, type(error.__cause__).__name__)


async def update_with_start(client, id):
    policy = WorkflowIDConflictPolicy.USE_EXISTING
    start = sdk.WithStartWorkflowOperation("Counter", id=id, id_conflict_policy=policy, **DEMO)
    print(
        "update-with-start", await client.execute_update_with_start_workflow("bar", 4, start_workflow_operation=start)
    )


async def workflows(client):
    print(await client.execute_workflow(definitions.Echo.run, definitions.Parcel("注文", 3), id="echo", **DEMO))
    counter = await client.start_workflow("Counter", id="counter", **DEMO)
    await counter.signal("add", 2)
    print(await counter.execute_update("bar", 5), await counter.query("state"))
    await attempt(counter.execute_update("bar", 13))
    await attempt(client.start_workflow("Counter", id="counter", **DEMO))
    await attempt(client.get_workflow_handle("missing").describe())
    await attempt(client.execute_workflow("Fail", "no stock", id="fail", **DEMO))
    waiting = asyncio.create_task(counter.result())
    await asyncio.sleep(0.05)
    waiting.cancel()
    print("cancelled", type((await asyncio.gather(waiting, return_exceptions=True))[0]).__name__)
    await update_with_start(client, "counter")
    await counter.signal("finish")
    print(await counter.result(), (await counter.describe()).status.name)
    print(len([event async for event in counter.fetch_history_events(page_size=2)]) > 10)

    many = (client.execute_workflow("Echo", number, id=f"many-{number}", **DEMO) for number in range(70))
    print(sum(await asyncio.gather(*many)))
    while len(ids := {found.id async for found in client.list_workflows("WorkflowType = 'Echo'", page_size=9)}) < 71:
        await asyncio.sleep(0.2)
    print(len(ids), await client.service_client.check_health())
    print((await client.workflow_service.get_system_info(GetSystemInfoRequest())).server_version)

    stuck = await client.start_workflow("Stuck", id="stuck", **DEMO)
    while not (await stuck.describe()).raw_description.pending_activities:
        await asyncio.sleep(0.05)
    await client.get_async_activity_handle(workflow_id="stuck", run_id=None, activity_id="1").complete()
    print(await stuck.result())


async def schedule(client):
    action = sdk.ScheduleActionStartWorkflow("Echo", 1, id="scheduled", **DEMO)
    handle = await client.create_schedule(
        "report", sdk.Schedule(action, sdk.ScheduleSpec(cron_expressions=["30 2 29 2 *"]))
    )
    await handle.pause()
    described = (await handle.describe()).schedule
    print("schedule", described.action.workflow, described.state.paused)


class Compress(PayloadCodec):
    async def encode(self, payloads):
        return [
            Payload(metadata={"encoding": b"zlib"}, data=zlib.compress(own.SerializeToString())) for own in payloads
        ]

    async def decode(self, payloads):
        return [Payload.FromString(zlib.decompress(own.data)) for own in payloads]


class Announce(sdk.Interceptor):
    def intercept_client(self, next):
        class Outbound(sdk.OutboundInterceptor):
            async def start_workflow(self, input):
                print("starting", input.id)
                return await super().start_workflow(input)

        return Outbound(next)


async def own_parts(client):
    converter = dataclasses.replace(DataConverter.default, payload_codec=Compress())
    client = sdk.Client(**client.config() | {"data_converter": converter, "interceptors": [Announce()]})
    handle = await client.start_workflow("Echo", id="coded", task_queue="nobody", memo={"note": "packed"})
    print(await (await handle.describe()).memo_value("note"))


async def deadline(client):
    await attempt(client.count_workflows(rpc_timeout=timedelta(milliseconds=200)))


async def waits(client):
    print("start", await client.execute_workflow("Echo", 42, id="finished", **DEMO))
    running = client.get_workflow_handle("running")
    print("update", await running.execute_update("bar"))
    accepted = await running.start_update("bar", wait_for_stage=sdk.WorkflowUpdateStage.ACCEPTED)
    print("accepted", await running.get_update_handle(accepted.id).result())
    await update_with_start(client, "new")
    await running.signal("finish")
    print("signal", await running.result())
    execution = WorkflowExecution(workflow_id="failed")
    request = ResetWorkflowExecutionRequest(
        namespace=client.namespace, workflow_execution=execution, workflow_task_finish_event_id=4, request_id="reset"
    )
    reset = await client.workflow_service.reset_workflow_execution(request)
    print("reset", await client.get_workflow_handle("failed", run_id=reset.run_id).result())
    print(
        "activity",
        await client.execute_activity("Pack", id="alone", start_to_close_timeout=timedelta(seconds=9), **DEMO),
    )
    await schedule(client)


async def start(client):
    print(await client.execute_workflow("Echo", "started", id="start", **DEMO))


def ordinary(args):
    import csv
    from zoneinfo import ZoneInfo

    logging.basicConfig(format="%(levelname)s %(message)s", level=logging.INFO, stream=sys.stdout)
    logging.getLogger(__name__).info("since %s", args.since)
    print([row for row in csv.reader(sys.stdin)])
    with open(args.file, encoding="utf-8") as file:
        print(file.read())
    summer = datetime.fromtimestamp(1720000000)
    print(summer.astimezone(), datetime(2024, 1, 1).timestamp(), summer.astimezone(ZoneInfo("Asia/Tokyo")))
    sys.exit(3)


async def connected(args):
    config = ClientConfig.load_client_connect_config()
    config.update({key: value for key, value in (("target_host", args.host), ("namespace", args.namespace)) if value})
    await (COMMANDS[args.command])(await sdk.Client.connect(**config))


COMMANDS = {own.__name__: own for own in (workflows, schedule, own_parts, deadline, waits, start, definitions.work)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("command")
    parser.add_argument("file", nargs="?")
    parser.add_argument("--since")
    parser.add_argument("--host")
    parser.add_argument("--namespace")
    args = parser.parse_args()
    match args.command:
        case "ordinary":
            ordinary(args)
        case "crash":
            definitions.fail()
        case "subprocess":
            subprocess.run(["cat"], check=False)
        case "socket":
            socket.socket()
        case _:
            asyncio.run(connected(args))
