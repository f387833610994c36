// `node:fs`: whole files and directories, within the grants.

import { getDirectories } from "wasi:filesystem/preopens@0.2.12";
import { drop, Timer } from "../loop.js";
import { partial } from "./missing.js";
import { Input, stderr, stdin, stdout } from "./stdio.js";

/** @import { Descriptor, OpenFlags } from "wasi:filesystem/types@0.2.12" */
/** @typedef {string | URL | number} Path */
/** @typedef {BufferEncoding | { encoding?: BufferEncoding, flag?: string, recursive?: boolean } | undefined} Options */

const FOLLOW = { symlinkFollow: true };
/** @type {Record<string, string[]>} */
const ERRORS = {
  "no-entry": ["ENOENT", "no such file or directory"],
  "is-directory": ["EISDIR", "illegal operation on a directory"],
  "not-directory": ["ENOTDIR", "not a directory"],
  "not-permitted": ["EPERM", "operation not permitted"],
  "read-only": ["EROFS", "read-only file system"],
  access: ["EACCES", "permission denied"],
  exist: ["EEXIST", "file already exists"],
};

/** @type {[Descriptor, string][] | undefined} */
let granted;

/** @type {(path: string) => string} */
const bare = (path) => path.replace(/^(\.?\/)*(\.$)?/, "");

/** @type {(options: Options) => Exclude<Options, string | undefined>} */
const spelledOut = (options) => (typeof options === "string" ? { encoding: options } : (options ?? {}));

/**
 * Picks a directory as WASI's C library does, which is what the host expects.
 * @template T
 * @param {string} syscall
 * @param {Path} given
 * @param {(directory: Descriptor, rest: string) => T} act
 * @returns {T}
 */
function at(syscall, given, act) {
  const path = given instanceof URL ? decodeURIComponent(given.pathname) : String(given);
  granted ??= Array.from(getDirectories(), ([directory, name]) => [directory, bare(name)]);
  const holding = granted.filter(([, name]) => !name || `${bare(path)}/`.startsWith(`${name}/`));
  const [directory, name] = holding.reduce((best, other) => (other[1].length >= best[1].length ? other : best));
  try {
    return act(directory, bare(bare(path).slice(name.length)) || ".");
  } catch (thrown) {
    const { payload } = Object(thrown);
    if (!payload) throw thrown;
    const [code, meaning] = ERRORS[payload] ?? ["EIO", payload];
    throw Object.assign(new Error(`${code}: ${meaning}, ${syscall} '${path}'`), { code, syscall, path });
  }
}

/**
 * @template T
 * @param {Path} path
 * @param {OpenFlags} flags
 * @param {(file: Descriptor) => T} use
 * @returns {T}
 */
function withOpen(path, flags, use) {
  return at("open", path, (directory, rest) => {
    const file = directory.openAt(FOLLOW, rest, flags, flags.create ? { write: true } : { read: true });
    try {
      return use(file);
    } finally {
      drop(file);
    }
  });
}

/** @param {Descriptor} file */
function content(file) {
  const parts = [];
  for (let [offset, isAtEnd] = [0, false]; !isAtEnd; offset += parts[parts.length - 1].length) {
    const read = file.read(1n << 20n, BigInt(offset));
    parts.push(Buffer.from(new Uint8Array(read[0])));
    isAtEnd = read[1];
  }
  return Buffer.concat(parts);
}

/** @param {Path} path */
function stat(path) {
  const { type, size, dataModificationTimestamp: time } = at("stat", path, (dir, rest) => dir.statAt(FOLLOW, rest));
  const mtimeMs = Number(time?.seconds) * 1000 + Number(time?.nanoseconds) / 1e6;
  const [isFile, isDirectory] = ["regular-file", "directory"].map((kind) => () => type === kind);
  return { size: Number(size), mtimeMs, mtime: new Date(mtimeMs), isFile, isDirectory };
}

const operations = {
  /** @type {(path: Path, options?: Options) => string | Buffer} */
  readFile(path, options) {
    const bytes = path === 0 || path === "/dev/stdin" ? stdin.readToEnd() : withOpen(path, {}, content);
    const { encoding } = spelledOut(options);
    return encoding ? bytes.toString(encoding) : bytes;
  },

  /** @type {(path: Path, data: string | Uint8Array, options?: Options) => void} */
  writeFile(path, data, options) {
    const { encoding, flag = "w" } = spelledOut(options);
    const bytes = new Uint8Array(typeof data === "string" ? Buffer.from(data, encoding) : data);
    if (path === 1 || path === 2) return void (path === 1 ? stdout : stderr).write(bytes);
    withOpen(path, { create: true, truncate: flag.includes("w"), exclusive: flag.includes("x") }, (file) => {
      const start = flag.includes("a") ? file.stat().size : 0n;
      for (let done = 0; done < bytes.length; ) done += Number(file.write(bytes.slice(done), start + BigInt(done)));
    });
  },

  /** @type {(path: Path, data: string | Uint8Array, options?: Options) => void} */
  appendFile: (path, data, options) => operations.writeFile(path, data, { flag: "a", ...spelledOut(options) }),

  stat,

  /** @type {(path: Path) => void} */
  access: (path) => void stat(path),

  /** @type {(path: Path, options?: { withFileTypes?: boolean }) => unknown[]} */
  readdir: (path, options) =>
    withOpen(path, { directory: true }, (directory) => {
      const [entries, names] = [directory.readDirectory(), /** @type {string[]} */ ([])];
      for (let entry = entries.readDirectoryEntry(); entry; entry = entries.readDirectoryEntry())
        names.push(entry.name);
      drop(entries);
      return names.sort().map((name) => (options?.withFileTypes ? { name, ...stat(`${path}/${name}`) } : name));
    }),

  /** @type {(path: Path, options?: Options) => void} */
  mkdir(path, options) {
    if (spelledOut(options).recursive) {
      if (existsSync(path)) return;
      const above = String(path).replace(/\/*[^/]+\/*$/, "");
      if (above && above !== path) operations.mkdir(above, options);
    }
    at("mkdir", path, (directory, rest) => directory.createDirectoryAt(rest));
  },

  /** @type {(path: Path) => void} */
  unlink: (path) => at("unlink", path, (directory, rest) => directory.unlinkFileAt(rest)),

  /** @type {(from: Path, to: Path) => void} */
  rename: (from, to) =>
    at("rename", from, (old, rest) => at("rename", to, (dir, name) => old.renameAt(rest, dir, name))),
};

/** @param {Path} path */
function existsSync(path) {
  try {
    return Boolean(stat(path));
  } catch {
    return false;
  }
}

/** @type {(path: Path, options?: Options) => Input} */
function createReadStream(path, options) {
  const stream = new Input();
  stream.resume = () => stream;
  new Timer(() => {
    try {
      stream.emit("data", operations.readFile(path, options));
    } catch (error) {
      return void stream.emit("error", error);
    }
    for (const event of ["end", "close"]) stream.emit(event);
  }, 0);
  return stream;
}

/** @type {Record<string, (...args: any[]) => unknown>} */
const promises = partial("fs/promises", {});
/** @type {Record<string, unknown>} */
export const fs = partial("fs", { promises, existsSync, createReadStream, constants: { F_OK: 0, R_OK: 4 } });
for (const [name, operation] of Object.entries(operations)) {
  /** @type {(...args: unknown[]) => Promise<unknown>} */
  const later = async (...args) => Reflect.apply(operation, undefined, args);
  promises[name] = later;
  fs[`${name}Sync`] = operation;
  fs[name] = (/** @type {any[]} */ ...args) => {
    const callback = args.pop();
    later(...args).then((value) => callback(null, value), callback);
  };
}
