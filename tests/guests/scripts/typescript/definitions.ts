// A workflow's definition, in a module that also has its worker.

import { defineSignal, proxyActivities } from "@temporalio/workflow";

export const add = defineSignal<[number]>("add");
export const activities = proxyActivities({ startToCloseTimeout: "1m" });

export async function Echo<T>(value: T): Promise<T> {
  return value;
}

export async function work() {
  const { Worker } = await import("@temporalio/worker");
  await Worker.create({ taskQueue: "never" });
}

export function fail() {
  throw new TypeError("oops");
}
