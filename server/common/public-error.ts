import { SockdexError } from "../../schemas/errors.js";
import { storageFailure, systemCode } from "./files.js";
import type { Logger } from "./log.js";

/** Turns any failure into one that a caller may see. An unexpected error's text goes only to the log. */
export function publicError(error: unknown, log: Logger, context: object): SockdexError {
  const known = error instanceof SockdexError ? error : systemCode(error) ? storageFailure(error) : undefined;
  if (known?.reason === "STORAGE_FAILED") log.error(context, known.message);
  if (known) return known;
  log.error({ ...context, stack: error instanceof Error ? error.stack : String(error) }, "unexpected failure");
  return new SockdexError("INTERNAL_ERROR", "sockdex failed unexpectedly. The daemon's log has the details.");
}
