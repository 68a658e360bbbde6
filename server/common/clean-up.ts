import type { Logger } from "./log.js";
import { messageOf } from "./messages.js";

/** For `catch`, where a failure must not change the outcome of the work before it. `what` follows "could not". */
export function logFailure(log: Logger | undefined, what: string): (error: unknown) => void {
  return (error) => log?.warn(`could not ${what}: ${messageOf(error)}`);
}
