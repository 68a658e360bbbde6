import { SockdexError } from "../../schemas/errors.js";
import { storageFailure, systemCode } from "./files.js";
import type { Logger } from "./log.js";

/** Turns any failure into one that a caller may see. An unexpected error's text goes only to the log. */
export function publicError(error: unknown, log: Logger, context: object): SockdexError {
  if (error instanceof SockdexError || systemCode(error)) {
    const known = error instanceof SockdexError ? error : storageFailure(error);
    if (known.reason === "STORAGE_FAILED") log.error(context, known.message);
    return known;
  }
  log.error({ ...context, stack: error instanceof Error ? error.stack : String(error) }, "unexpected failure");
  return new SockdexError("INTERNAL_ERROR", "sockdex failed unexpectedly. The daemon's log has the details.");
}
