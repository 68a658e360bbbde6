import type { Logger } from "./log.js";
import { messageOf } from "./messages.js";

/** A `catch` handler that only logs, for clean-up whose failure must not fail the call. `what` follows "could not". */
export function logFailure(log: Logger | undefined, what: string): (error: unknown) => void {
  return (error) => log?.warn(`could not ${what}: ${messageOf(error)}`);
}
