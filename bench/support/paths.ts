import { mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The repository's root, relative to this file's compiled place in bench/dist/bench/support. */
export const ROOT = fileURLToPath(new URL("../../../..", import.meta.url));

/** Where peers are installed, apart from the package's own dependencies. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "sockdex-bench");

let scratchRoot: string | undefined;

/** A new folder that lasts as long as this process. */
export function scratchFolder(): string {
  if (!scratchRoot) {
    const root = mkdtempSync(join(tmpdir(), "sockdex-bench-"));
    process.once("exit", () => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
    scratchRoot = root;
  }
  return mkdtempSync(`${scratchRoot}/`);
}
