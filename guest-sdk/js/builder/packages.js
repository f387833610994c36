// Installs packages into the cache. No package's scripts are run.

import { spawnSync } from "node:child_process";
import { existsSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cached } from "./cache.js";
import { nearest, readJson, readText, shown } from "./files.js";
import { Problem } from "./problem.js";

/** @import { Program } from "./program.js" */

/** The script gets stand-ins for these, so they are not fetched. */
export const FOR_WORKERS = /^@temporalio\/(worker|testing)$/;
/** For a script that imports Temporal's packages, in no project that lists them. */
const TESTED = { "@temporalio/envconfig": "1.24.0", "*": "1.28.0" };

/**
 * Lets the SDK's modules import the build tools.
 * @param {string} sdk
 */
export async function installTools(sdk) {
  const [manifest, lock] = ["package.json", "package-lock.json"].map((name) => readText(join(sdk, "builder", name)));
  const tools = await installed(
    "the build tools",
    { "package.json": manifest, "package-lock.json": lock },
    dirname(sdk),
  );
  try {
    symlinkSync(tools, join(sdk, "node_modules"), "junction");
  } catch (error) {
    if (!existsSync(join(sdk, "node_modules"))) throw error;
  }
}

/**
 * Where to look for packages after the project's own node_modules: nowhere, if that has all that is needed.
 * @param {Program} program
 * @param {string} cache
 * @returns {Promise<string[]>}
 */
export async function dependencies({ entry, packages }, cache) {
  const file = nearest("package.json", dirname(entry)) ?? join(dirname(entry), "package.json");
  const { dependencies: listed = {}, devDependencies, overrides } = readJson(file);
  /** @type {(name: string) => string | undefined} */
  const version = (name) =>
    listed[name] ??
    devDependencies?.[name] ??
    (name.startsWith("@temporalio/")
      ? (Reflect.get(TESTED, name) ?? listed["@temporalio/client"] ?? TESTED["*"])
      : undefined);
  const missing = packages
    .filter((name) => name !== "temporal-extension" && !FOR_WORKERS.test(name))
    .filter((name) => !nearest(join("node_modules", name), dirname(entry)))
    .flatMap((name) => [version(name)].flatMap((own) => (own ? [[name, own]] : [])));
  if (missing.length === 0) return [];
  const elsewhere = missing.find(([, spec]) => /[:/]/.test(spec) && !spec.startsWith("npm:"));
  if (elsewhere) {
    const problem = `${shown(file)} takes ${elsewhere[0]} from ${elsewhere[1]}, and it is not installed`;
    throw new Problem(problem, "only a registry's packages are fetched for you; run `npm install` first");
  }
  const lock = join(dirname(file), "package-lock.json");
  const files = {
    "package.json": JSON.stringify({ dependencies: Object.fromEntries(missing), overrides }),
    ...(existsSync(lock) && { "package-lock.json": readText(lock) }),
  };
  return [await installed(missing.map(([name]) => name).join(", "), files, cache)];
}

/**
 * @param {string} what
 * @param {Record<string, string>} files A package.json, and perhaps its lock file.
 * @param {string} cache
 * @returns {Promise<string>} Their node_modules.
 */
export async function installed(what, files, cache) {
  const project = await cached(cache, "packages", files, (directory) => {
    console.error(`Fetching, this once: ${what}`);
    for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
    npmInstall(directory);
  });
  return join(project, "node_modules");
}

/** @param {string} cwd */
function npmInstall(cwd) {
  const { error, status } = spawnSync("npm", ["install", "--omit=dev", "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd,
    // As a variable, it also binds any npm that this one starts.
    env: { ...process.env, npm_config_ignore_scripts: "true", npm_config_update_notifier: "false" },
    stdio: ["ignore", "ignore", "inherit"],
    shell: process.platform === "win32",
  });
  if (error) throw new Problem(`cannot run npm: ${error.message}`, "install it beside Node.js, and put it on PATH");
  if (status !== 0) {
    const hint = "check their names and versions, and the network";
    throw new Problem("npm could not fetch the packages; its messages are above", hint);
  }
}
