// A channel for grpc-js's own client, which sends each call through the host.

import { checkAddress, PendingCall } from "temporal:cli/client@0.1.2";
import { startCall } from "temporal:cli/program@0.1.2";
import { drop, Timer, whenReady } from "./loop.js";

/** @import { Error as HostError } from "temporal:cli/client@0.1.2" */
/** @typedef {{ code: number, details: string, more?: Uint8Array }} Status */
/** @typedef {new () => { set(key: string, value: Buffer): void }} Metadata */
/** @typedef {Record<"onReceiveMetadata" | "onReceiveMessage" | "onReceiveStatus", (value: unknown) => void>} Listener */

const [CANCELLED, UNKNOWN, INVALID_ARGUMENT, DEADLINE_EXCEEDED, PERMISSION_DENIED, UNAVAILABLE] = [1, 2, 3, 4, 7, 14];
const READY = 2;
/** Each takes two of the handles that the host allows. */
const MOST_CALLS = 1000;

let underWay = 0;
/** @type {(() => void)[]} */
const queued = [];

/**
 * @param {unknown} thrown
 * @returns {Status}
 */
function asStatus(thrown) {
  /** @type {HostError | undefined} */
  const error = Object(thrown).payload;
  switch (error?.tag) {
    case "rpc":
      return { code: error.val.code, details: error.val.message, more: error.val.details };
    case "denied":
      return {
        code: PERMISSION_DENIED,
        details: `denied: ${error.val.action} needs the capability ${error.val.capability}`,
      };
    case "invalid":
      return { code: INVALID_ARGUMENT, details: error.val };
    case "unavailable":
      return { code: UNAVAILABLE, details: error.val };
    case "other":
      return { code: error.val.startsWith("denied:") ? PERMISSION_DENIED : UNKNOWN, details: error.val };
    default:
      throw thrown;
  }
}

class Call {
  /** @type {Listener | undefined} */
  #listener;
  /** @type {Uint8Array} */
  #request = new Uint8Array();
  /** @type {(() => void)[]} */
  #cleanUps = [];
  #hasEnded = false;

  /**
   * @param {Channel} channel
   * @param {string} path
   * @param {Date | number} deadline
   */
  constructor(channel, path, deadline) {
    this.channel = channel;
    this.path = path;
    this.deadline = Number(deadline);
  }

  /** @type {(headers: unknown, listener: Listener) => void} The host sends the user's headers, and no others. */
  start(_headers, listener) {
    this.#listener = listener;
  }

  /** @type {(context: { callback?: () => void }, request: Uint8Array) => void} */
  sendMessageWithContext(context, request) {
    this.#request = new Uint8Array(request);
    context.callback?.();
  }

  halfClose() {
    if (this.#hasEnded) return void queued.shift()?.();
    if (underWay >= MOST_CALLS) return void queued.push(() => this.halfClose());
    underWay += 1;
    this.#cleanUps.push(() => {
      underWay -= 1;
      new Timer(() => queued.shift()?.(), 0);
    });
    try {
      this.#send();
    } catch (thrown) {
      this.#end(asStatus(thrown));
    }
  }

  #send() {
    const [left, late] = [
      this.deadline - Date.now(),
      () => this.cancelWithStatus(DEADLINE_EXCEEDED, "Deadline exceeded"),
    ];
    if (left <= 0) return late();
    if (this.channel.isClosed) return this.cancelWithStatus(UNAVAILABLE, "Channel closed");
    checkAddress(this.channel.address);
    /** @type {PendingCall | undefined} */
    let pending = startCall(this.path, this.#request);
    const stop = whenReady(pending.subscribe(), () => {
      const call = /** @type {PendingCall} */ (pending);
      pending = undefined;
      try {
        this.#end({ code: 0, details: "OK" }, Buffer.from(new Uint8Array(PendingCall.finish(call))));
      } catch (thrown) {
        this.#end(asStatus(thrown));
      }
    });
    // The time that the user took to confirm the call has not counted.
    const timer = Number.isFinite(left) ? new Timer(late, left) : undefined;
    this.#cleanUps.push(() => [timer?.close(), stop(), pending && drop(pending)]);
  }

  /** @type {(code: number, details: string) => void} */
  cancelWithStatus(code = CANCELLED, details) {
    this.#end({ code, details });
  }

  /** @type {(status: Status, reply?: Buffer) => void} */
  #end({ code, details, more }, reply) {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    for (const cleanUp of this.#cleanUps) cleanUp();
    const metadata = new this.channel.Metadata();
    if (more?.length) metadata.set("grpc-status-details-bin", Buffer.from(new Uint8Array(more)));
    process.nextTick(() => {
      if (reply) this.#listener?.onReceiveMetadata(new this.channel.Metadata());
      if (reply) this.#listener?.onReceiveMessage(reply);
      this.#listener?.onReceiveStatus({ code, details, metadata });
    });
  }

  startRead() {}

  setCredentials() {}

  getPeer() {
    return this.channel.address;
  }
}

export class Channel {
  isClosed = false;

  /**
   * @param {string} address
   * @param {Metadata} Metadata
   */
  constructor(address, Metadata) {
    this.address = address;
    this.Metadata = Metadata;
  }

  /** @type {(path: string, deadline: Date | number) => Call} */
  createCall(path, deadline) {
    return new Call(this, path, deadline);
  }

  /** A server that is down shows at the first call. */
  getConnectivityState() {
    return READY;
  }

  getTarget() {
    return this.address;
  }

  close() {
    this.isClosed = true;
  }
}
