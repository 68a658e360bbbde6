import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { SockdexError } from "../../../../schemas/errors.js";

/**
 * Checks that LanceDB's optional binary loads. It uses `require`, because Node 20 ends the process when an `import`
 * fails inside CommonJS.
 */
export function requireLanceDb(): void {
  // LanceDB defaults to two threads fewer than the cores, so on a small machine searches would wait for an index build.
  process.env.LANCE_CPU_THREADS ??= String(Math.max(2, availableParallelism()));
  // LanceDB's warnings would put lines of another format in the daemon's log.
  process.env.LANCEDB_LOG ??= "off";
  try {
    createRequire(import.meta.url)("@lancedb/lancedb");
  } catch (cause) {
    const platform = `${process.platform}-${process.arch}`;
    const message = `Vector fields need LanceDB's binary for ${platform}, which is missing or does not load. Install sockdex with its optional packages; docs/install.md lists the platforms that have one.`;
    throw new SockdexError("UNSUPPORTED", message, undefined, { cause });
  }
}
