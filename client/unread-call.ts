import type { WireError } from "../schemas/errors.js";
import type { Call } from "./calls.js";

function nesting({ line }: Call): number {
  let depth = 0;
  let deepest = 0;
  for (const character of line.replace(/\\./g, "").replace(/"[^"]*"/g, "")) {
    if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

function size({ line }: Call): number {
  return Buffer.byteLength(line);
}

/**
 * Finds the call that an error with no id belongs to. The daemon cannot read the id of a request that is too long or
 * too deeply nested. If any pending request is over the limit, the longest or deepest one must be.
 */
export function unreadCall(calls: Call[], error: WireError): Call | undefined {
  const measure = /nest/i.test(error.message) ? nesting : size;
  const measured = calls.filter((call) => call.sent).map((call) => ({ call, amount: measure(call) }));
  return measured.sort((a, b) => b.amount - a.amount)[0]?.call;
}
