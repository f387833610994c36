// Gives a reason and a next step to what cannot work in the sandbox.

const NO_SOCKET =
  "a sandboxed script cannot open a socket; use fetch with a net: capability, or run the script natively";
const NO_WORKER = "a sandboxed script cannot start a worker; run the worker natively, and only its client here";

/** @type {Record<string, string>} */
const REASONS = {
  child_process: "a sandboxed script cannot start a subprocess; use a library, or run the script natively",
  ...Object.fromEntries(["dgram", "dns", "http", "http2", "https", "net", "tls"].map((name) => [name, NO_SOCKET])),
  "@temporalio/worker": NO_WORKER,
  "@temporalio/testing": NO_WORKER,
};

/**
 * An object with these members. Any other is there too, and throws when it is called.
 * @template {object} T
 * @param {string} name The module's.
 * @param {T} members
 * @returns {T}
 */
export function partial(name, members) {
  /** @type {(path: string, target: object) => object} */
  const missing = (path, target) => {
    const refuse = () => {
      throw new Error(REASONS[name] ?? `the sandbox has no ${path}; do without it, or run the script natively`);
    };
    return new Proxy(target, {
      apply: refuse,
      construct: refuse,
      get(own, key, receiver) {
        const isProbe = typeof key === "symbol" || key in own || ["__esModule", "default", "then"].includes(key);
        return isProbe ? Reflect.get(own, key, receiver) : missing(`${path}.${key}`, function member() {});
      },
    });
  };
  return Object.assign(Object.create(missing(name, {})), members);
}
