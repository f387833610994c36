// The standard streams.

import { EventEmitter, on } from "node:events";
import { getStderr } from "wasi:cli/stderr@0.2.12";
import { getStdin } from "wasi:cli/stdin@0.2.12";
import { getStdout } from "wasi:cli/stdout@0.2.12";
import { getTerminalStderr } from "wasi:cli/terminal-stderr@0.2.12";
import { getTerminalStdin } from "wasi:cli/terminal-stdin@0.2.12";
import { getTerminalStdout } from "wasi:cli/terminal-stdout@0.2.12";
import { Timer, whenReady } from "../loop.js";
import { StringDecoder } from "./encodings.js";

/** @import { InputStream, OutputStream } from "wasi:io/streams@0.2.12" */

/** WASI takes no more in one blocking write. */
const MOST_WRITTEN = 4096;
const MOST_READ = 65_536n;

/**
 * The host cannot be called during the build.
 * @template T
 * @param {() => T} make
 * @returns {() => T}
 */
function lazily(make) {
  /** @type {T[]} */
  let made;
  return () => {
    made ??= [make()];
    return made[0];
  };
}

export class Output extends EventEmitter {
  /**
   * @param {number} fd
   * @param {() => OutputStream} open
   * @param {() => unknown} terminal
   */
  constructor(fd, open, terminal) {
    super();
    this.fd = fd;
    this.stream = lazily(open);
    this.terminal = lazily(terminal);
  }

  get isTTY() {
    return this.terminal() ? true : undefined;
  }

  get columns() {
    return this.isTTY && Number(process.env.COLUMNS);
  }

  /** @type {(data: string | Uint8Array, ...rest: unknown[]) => boolean} */
  write(data, ...rest) {
    const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
    for (let start = 0; start < bytes.length; start += MOST_WRITTEN) {
      this.stream().blockingWriteAndFlush(new Uint8Array(bytes.subarray(start, start + MOST_WRITTEN)));
    }
    const callback = rest.at(-1);
    if (typeof callback === "function") new Timer(() => callback(), 0);
    return true;
  }
}

/**
 * @param {() => Uint8Array} read
 * @returns {Buffer | undefined} Nothing at the end of the input.
 */
function chunk(read) {
  try {
    return Buffer.from(new Uint8Array(read()));
  } catch {
    return undefined;
  }
}

export class Input extends EventEmitter {
  fd = 0;
  /** @type {() => InputStream} */
  #stream = lazily(getStdin);
  #terminal = lazily(getTerminalStdin);
  /** @type {StringDecoder | undefined} */
  #decoder;
  /** @type {(() => void) | undefined} */
  #stop;

  constructor() {
    super();
    this.on("newListener", (event) => event === "data" && this.resume());
  }

  get isTTY() {
    return this.#terminal() ? true : undefined;
  }

  /** @param {BufferEncoding} encoding */
  setEncoding(encoding) {
    this.#decoder = new StringDecoder(encoding);
    return this;
  }

  resume() {
    this.#stop ??= whenReady(this.#stream().subscribe(), () => {
      this.#stop = undefined;
      const read = chunk(() => this.#stream().read(MOST_READ));
      if (!read) return void [this.emit("end"), this.emit("close")];
      this.resume();
      if (read.length > 0) this.emit("data", this.#decoder?.write(read) ?? read);
    });
    return this;
  }

  pause() {
    this.#stop?.();
    this.#stop = undefined;
    return this;
  }

  readToEnd() {
    const next = () => chunk(() => this.#stream().blockingRead(MOST_READ));
    const all = [];
    for (let read = next(); read; read = next()) all.push(read);
    return Buffer.concat(all);
  }

  async *[Symbol.asyncIterator]() {
    for await (const [data] of on(this, "data", { close: ["end"] })) yield data;
  }
}

export const stdin = new Input();
export const stdout = new Output(1, getStdout, getTerminalStdout);
export const stderr = new Output(2, getStderr, getTerminalStderr);
