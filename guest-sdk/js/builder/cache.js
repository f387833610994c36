// Entries of the build cache. The host removes those that were used least recently.

import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, renameSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";

/**
 * The directory for `key`. It appears only once `fill` has made it whole.
 * @param {string} cache
 * @param {string} kind
 * @param {unknown} key
 * @param {(directory: string) => void | Promise<void>} fill
 * @returns {Promise<string>}
 */
export async function cached(cache, kind, key, fill) {
  const target = join(
    cache,
    `js-${kind}-${createHash("sha256").update(JSON.stringify(key)).digest("hex").slice(0, 16)}`,
  );
  if (!existsSync(target)) {
    const partial = mkdtempSync(join(cache, ".partial-"));
    try {
      await fill(partial);
      renameSync(partial, target);
    } catch (error) {
      // Another build may have been faster.
      if (!existsSync(target)) throw error;
    } finally {
      rmSync(partial, { recursive: true, force: true });
    }
  }
  utimesSync(target, new Date(), new Date());
  return target;
}
