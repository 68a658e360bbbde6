import { isSockdexError } from "../client/errors.js";
import { EXIT, Failure } from "./failure.js";
import { sayError } from "./terminal/output.js";

/** Tells the user why a command failed, and returns its exit code. */
export function explain(error: Error): number {
  // A stack trace helps only with a bug in this program itself.
  const isBug = error instanceof TypeError || error instanceof ReferenceError;
  sayError((isBug && error.stack) || error.message);
  if (isSockdexError(error, "NO_DAEMON") || isSockdexError(error, "CONNECTION_LOST")) return EXIT.noDaemon;
  return error instanceof Failure ? error.exitCode : EXIT.failed;
}
