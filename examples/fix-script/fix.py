"""An ordinary script for Temporal's own client: it finishes the counters that were started since a day."""

import argparse
import asyncio
from datetime import UTC, datetime, timedelta

from temporalio.client import Client

DAYS = {"today": 0, "yesterday": 1}


async def main(since: datetime) -> None:
    client = await Client.connect("localhost:7233")
    query = f"WorkflowType = 'Counter' AND ExecutionStatus = 'Running' AND StartTime > '{since:%FT00:00:00Z}'"
    async for run in client.list_workflows(query):
        await client.get_workflow_handle(run.id).signal("finish")
        print("finished", run.id)


parser = argparse.ArgumentParser()
parser.add_argument("--since", choices=DAYS, required=True)
asyncio.run(main(datetime.now(UTC) - timedelta(days=DAYS[parser.parse_args().since])))
