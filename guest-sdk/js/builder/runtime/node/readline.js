// `node:readline`, without line editing, which the terminal does by itself.

import { EventEmitter, on } from "node:events";
import { StringDecoder } from "./encodings.js";
import { partial } from "./missing.js";

/** @import { Input, Output } from "./stdio.js" */

class Interface extends EventEmitter {
  #unfinished = "";
  #isClosed = false;
  /** @type {((line: string) => void) | undefined} */
  #answer;

  /** @param {{ input: Input, output?: Output, prompt?: string }} options */
  constructor({ input, output, prompt = "> " }) {
    super();
    const decoder = new StringDecoder();
    /** @param {string | Buffer} data */
    this.take = (data) => {
      const lines = (this.#unfinished + decoder.write(data)).split(/\r?\n/);
      this.#unfinished = lines.pop() ?? "";
      for (const line of lines) this.#deliver(line);
    };
    this.prompt = () => output?.write(prompt);
    this.output = output;
    this.input = input.on("data", this.take).resume();
    input.once("end", () => {
      if (this.#unfinished) this.#deliver(this.#unfinished);
      this.close();
    });
  }

  /** @param {string} line */
  #deliver(line) {
    const answer = this.#answer;
    this.#answer = undefined;
    if (answer) answer(line);
    else this.emit("line", line);
  }

  /** @type {(text: string, ...rest: unknown[]) => Promise<string> | undefined} */
  question(text, ...rest) {
    this.output?.write(text);
    const callback = rest.at(-1);
    if (typeof callback !== "function") return new Promise((resolve) => this.question("", resolve));
    this.#answer = (line) => callback(line);
    return undefined;
  }

  close() {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.input.off("data", this.take).pause();
    this.emit("close");
  }

  async *[Symbol.asyncIterator]() {
    for await (const [line] of on(this, "line", { close: ["close"] })) yield line;
  }
}

export const readline = partial("readline", {
  /** @type {(first: any, output?: Output) => Interface} */
  createInterface: (first, output) => new Interface(first.input ? first : { input: first, output }),
});
