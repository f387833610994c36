// Installs packages into the cache. No package's scripts are run.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { nearest, readJson, readText, shown } from "./files.js";
import { Problem } from "./problem.js";

/**
 * Lets the SDK's modules import the build tools.
 * @param {string} sdk
 */
export function installTools(sdk) {
  const [manifest, lock] = ["package.json", "package-lock.json"].map((name) => readText(join(sdk, "builder", name)));
  const tools = installed("the build tools", { "package.json": manifest, "package-lock.json": lock }, dirname(sdk));
  try {
    symlinkSync(tools, join(sdk, "node_modules"), "junction");
  } catch (error) {
    if (!existsSync(join(sdk, "node_modules"))) throw error;
  }
}

/**
 * Where to look for packages after the project's own node_modules: nowhere, if that has all its dependencies.
 * @param {string} entry
 * @param {string} cache
 * @returns {string[]}
 */
export function dependencies(entry, cache) {
  const file = nearest("package.json", dirname(entry));
  if (!file) return [];
  const { dependencies: listed, overrides } = readJson(file);
  const wanted = Object.entries(listed ?? {}).filter(([name]) => name !== "temporal-extension");
  const missing = wanted.filter(([name]) => !nearest(join("node_modules", name), dirname(file)));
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
  return [installed(missing.map(([name]) => name).join(", "), files, cache)];
}

/**
 * @param {string} what
 * @param {Record<string, string>} files A package.json, and perhaps its lock file.
 * @param {string} cache
 * @returns {string} Their node_modules.
 */
export function installed(what, files, cache) {
  const target = join(cache, `js-packages-${createHash("sha256").update(JSON.stringify(files)).digest("hex").slice(0, 16)}`);
  if (!existsSync(target)) {
    console.error(`Fetching, this once: ${what}`);
    const partial = mkdtempSync(join(cache, ".partial-"));
    try {
      for (const [name, text] of Object.entries(files)) writeFileSync(join(partial, name), text);
      npmInstall(partial);
      renameSync(partial, target);
    } catch (error) {
      // Another build may have been faster.
      if (!existsSync(target)) throw error;
    } finally {
      rmSync(partial, { recursive: true, force: true });
    }
  }
  return join(target, "node_modules");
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
