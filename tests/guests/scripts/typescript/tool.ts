// A script that knows nothing of extensions. `../python/tool.py` has the same commands.

import { execSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { deflateSync, inflateSync } from "node:zlib";
import * as sdk from "@temporalio/client";
import type { PayloadCodec } from "@temporalio/common";
import { loadClientConnectConfig } from "@temporalio/envconfig";
import { add, Echo, fail, work } from "./definitions";

const taskQueue = "demo";
const text = { type: "string" } as const;
const { values, positionals } = parseArgs({
  options: { since: text, host: text, namespace: text, help: { type: "boolean" } },
  allowPositionals: true,
});

async function attempt(promise: Promise<unknown>) {
  await promise.catch((error) => console.log(error.name, error.cause?.code ?? error.cause?.name));
}

async function updateWithStart({ workflow }: sdk.Client, workflowId: string) {
  const options = { workflowId, taskQueue, workflowIdConflictPolicy: "USE_EXISTING" } as const;
  const startWorkflowOperation = new sdk.WithStartWorkflowOperation("Counter", options);
  console.log("update-with-start", await workflow.executeUpdateWithStart("bar", { args: [4], startWorkflowOperation }));
}

async function workflows(client: sdk.Client) {
  const { workflow } = client;
  console.log(await workflow.execute(Echo, { args: [{ name: "注文", weights: [3] }], workflowId: "echo", taskQueue }));
  const counter = await workflow.start("Counter", { workflowId: "counter", taskQueue });
  await counter.signal(add, 2);
  console.log(await counter.executeUpdate("bar", { args: [5] }), await counter.query("state"));
  await attempt(counter.executeUpdate("bar", { args: [13] }));
  await attempt(workflow.start("Counter", { workflowId: "counter", taskQueue }));
  await attempt(workflow.getHandle("missing").describe());
  await attempt(workflow.execute("Fail", { args: ["no stock"], workflowId: "fail", taskQueue }));
  await attempt(client.withAbortSignal(AbortSignal.timeout(50), () => counter.result()));
  await updateWithStart(client, "counter");
  await counter.signal("finish");
  console.log(await counter.result(), (await counter.describe()).status.name);
  console.log(((await counter.fetchHistory()).events?.length ?? 0) > 10);

  const one = (_: unknown, number: number) =>
    workflow.execute(Echo, { args: [number], workflowId: `many-${number}`, taskQueue });
  console.log((await Promise.all(Array.from({ length: 70 }, one))).reduce((a, b) => Number(a) + Number(b)));
  const ids = new Set();
  for (; ids.size < 71; await sleep(200)) {
    for await (const found of workflow.list({ query: "WorkflowType = 'Echo'", pageSize: 9 })) ids.add(found.workflowId);
  }
  for await (const history of workflow.list({ query: "WorkflowId = 'echo'" }).intoHistories())
    console.log(history.workflowId);
  console.log(ids.size, (await (client.connection as sdk.Connection).healthService.check({})).status);
  console.log((await client.workflowService.getSystemInfo({})).serverVersion);

  const stuck = await workflow.start("Stuck", { workflowId: "stuck", taskQueue });
  while (!(await stuck.describe()).raw.pendingActivities?.length) await sleep(50);
  await client.activity.complete({ workflowId: "stuck", activityId: "1" }, undefined);
  console.log(await stuck.result());
}

async function schedule(client: sdk.Client) {
  const action = { type: "startWorkflow", workflowType: "Echo", workflowId: "scheduled", taskQueue } as const;
  const handle = await client.schedule.create({
    scheduleId: "report",
    spec: { cronExpressions: ["30 2 29 2 *"] },
    action,
  });
  await handle.pause();
  const described = await handle.describe();
  console.log("schedule", described.action.workflowType, described.state.paused);
}

async function own_parts({ options }: sdk.Client) {
  const convert =
    (change: (data: Uint8Array) => Uint8Array): PayloadCodec["encode"] =>
    async (payloads) =>
      payloads.map((own) => ({ ...own, data: change(own.data ?? new Uint8Array()) }));
  const announce: sdk.WorkflowClientInterceptor = {
    startWithDetails(input, next) {
      console.log("starting", input.options.workflowId);
      return next(input);
    },
  };
  const noting: NonNullable<sdk.ConnectionOptions["interceptors"]>[0] = (own, next) => {
    console.log("calling", own.method_definition.path);
    return sdk.makeGrpcRetryInterceptor(sdk.defaultGrpcRetryOptions())(own, next);
  };
  const payloadCodecs = [{ encode: convert(deflateSync), decode: convert(inflateSync) }];
  const client = new sdk.Client({
    connection: await connect([noting]),
    namespace: options.namespace,
    dataConverter: { payloadConverterPath: require.resolve("./converter"), payloadCodecs },
    interceptors: { workflow: [announce] },
  });
  const handle = await client.workflow.start("Echo", {
    workflowId: "coded",
    taskQueue: "nobody",
    memo: { note: "packed" },
  });
  console.log((await handle.describe()).memo);
}

async function deadline(client: sdk.Client) {
  const count = async () => {
    await sleep(1);
    await client.workflow.count();
  };
  await attempt(client.withDeadline(Date.now() + 200, count));
}

async function waits(client: sdk.Client) {
  const { workflow } = client;
  console.log("start", await workflow.execute(Echo, { args: [42], workflowId: "finished", taskQueue }));
  const running = workflow.getHandle("running");
  console.log("update", await running.executeUpdate("bar"));
  const accepted = await running.startUpdate("bar", { waitForStage: "ACCEPTED" });
  console.log("accepted", await running.getUpdateHandle(accepted.updateId).result());
  await updateWithStart(client, "new");
  await running.signal("finish");
  console.log("signal", await running.result());
  const { runId } = await client.workflowService.resetWorkflowExecution({
    namespace: client.options.namespace,
    workflowExecution: { workflowId: "failed" },
    workflowTaskFinishEventId: 4 as never,
    requestId: "reset",
  });
  console.log("reset", await workflow.getHandle("failed", runId).result());
  console.log("activity", await client.activity.execute("Pack", { id: "alone", taskQueue, startToCloseTimeout: "9s" }));
  await schedule(client);
}

async function start({ workflow }: sdk.Client) {
  console.log(await workflow.execute(Echo, { args: ["started"], workflowId: "start", taskQueue }));
}

async function ordinary() {
  const { createHash, randomFillSync } = await import("node:crypto");
  console.log(new Set(randomFillSync(Buffer.alloc(70_000)).subarray(66_000)).size > 200);
  console.info("since %s", values.since, createHash("sha1").update("a").digest("hex"));
  const rows = [];
  for await (const line of createInterface({ input: process.stdin })) rows.push(line.split(","));
  console.log(rows, new Map([[1, { deep: [Buffer.from("a")] }]]));
  console.log(await readFile(positionals[1], "utf8"));
  const summer = new Date(1720000000000);
  console.log(summer.getHours(), summer.getTimezoneOffset(), new Date(2024, 0, 1), new Date("2024-03-31T02:30"));
  process.exitCode = 3;
}

function connect(interceptors?: sdk.ConnectionOptions["interceptors"]) {
  const { connectionOptions } = loadClientConnectConfig();
  return sdk.Connection.connect({ ...connectionOptions, interceptors, ...(values.host && { address: values.host }) });
}

async function main() {
  const local = {
    ordinary,
    work,
    crash: fail,
    reject: () => void Promise.reject(new Error("nobody waits for this")),
    subprocess: () => execSync("cat"),
    socket: () => createServer(),
  }[positionals[0]];
  if (local) return local();
  const client = new sdk.Client({
    connection: await connect(),
    namespace: values.namespace ?? loadClientConnectConfig().namespace,
  });
  await { workflows, schedule, own_parts, deadline, waits, start }[positionals[0]]?.(client);
}

if (require.main === module && !values.help) main();
