// Runs an extension in a unit test, with no component and no server.

import { Invalid } from "./errors.js";

/** @import { Message } from "./client.js" */
/** @import { Extension } from "./entry.js" */
/** @import { Host, Profile } from "./host.js" */

/** @typedef {Message | Error | ((request: Message) => Message)} Reply */

/** Answers as it is told to. */
export class FakeHost {
  /**
   * Each call so far.
   * @type {{ method: string, request: Message }[]}
   */
  calls = [];

  /**
   * Each change to the profile so far. A key that was removed is `null`.
   * @type {Record<string, string | null>}
   */
  changes = {};

  /** @type {Profile} */
  profile = { name: "default", exists: true, address: "localhost:7233", namespace: "default", tls: false };

  /** @type {Map<string, Reply[]>} */
  #replies = new Map();

  /**
   * Adds replies, one for each call: a message, an error to throw, or a function of the request.
   * @param {string} method
   * @param {...Reply} replies
   * @returns {this}
   */
  on(method, ...replies) {
    this.#replies.set(method, [...(this.#replies.get(method) ?? []), ...replies]);
    return this;
  }

  /**
   * Runs an extension with these arguments.
   * @param {Extension} extension
   * @param {...string} args
   * @returns {Promise<{ status: number, stdout: string, stderr: string }>}
   */
  async run(extension, ...args) {
    const printed = { stdout: "", stderr: "" };
    /** @type {Host} */
    const host = {
      namespace: () => this.profile.namespace,
      callJson: (method, request) => JSON.stringify(this.#answer(method, JSON.parse(request))),
      profiles: () => (this.profile.exists ? [this.profile.name] : []),
      selectedProfile: () => ({ ...this.profile }),
      updateProfile: (changes) => {
        for (const { key, value } of changes) this.changes[key] = value ?? null;
      },
      stdout: (line) => {
        printed.stdout += `${line}\n`;
      },
      stderr: (line) => {
        printed.stderr += `${line}\n`;
      },
    };
    const status = await extension.execute(host, ["temporal-test.wasm", ...args]);
    return { status, ...printed };
  }

  /**
   * @param {string} method
   * @param {Message} request
   * @returns {Message}
   */
  #answer(method, request) {
    this.calls.push({ method, request });
    const reply = this.#replies.get(method)?.shift();
    if (!reply) throw new Invalid(`the fake host has no reply left for ${method}`, { hint: "add one with `on`" });
    if (reply instanceof Error) throw reply;
    return typeof reply === "function" ? reply(request) : reply;
  }
}
