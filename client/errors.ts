import type { Reason as DaemonReason, Path, WireError } from "../schemas/errors.js";

/** The errors that the client raises itself. */
export type ClientReason = "NO_DAEMON" | "CONNECTION_LOST" | "CALL_TIMEOUT" | "CLIENT_CLOSED";

export type Reason = DaemonReason | ClientReason;

/** A call that failed. Programs branch on `reason`, never on the message. */
export class SockdexError extends Error {
  override readonly name: string = "SockdexError";
  readonly reason: Reason;
  /** The JSON-RPC error code, where the error is the daemon's. */
  readonly code: number | undefined;
  /** The keys that lead from the call's params to the invalid value. */
  readonly path: Path | undefined;

  constructor(reason: Reason, message: string, details: { code?: number; path?: Path; cause?: unknown } = {}) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.reason = reason;
    this.code = details.code;
    this.path = details.path;
  }
}

/** Narrows a caught value. Unlike `instanceof`, it also holds between two installed copies of the client. */
export function isSockdexError(error: unknown, reason?: Reason): error is SockdexError {
  if (!(error instanceof Error) || error.name !== "SockdexError") return false;
  return reason === undefined || (error as SockdexError).reason === reason;
}

/** Recaptures the stack, so that it shows the awaiting caller instead of the socket's read callback. */
export function throwFromCaller(error: unknown): never {
  if (error instanceof SockdexError) Error.captureStackTrace(error, throwFromCaller);
  throw error;
}

export function daemonError({ code, message, data }: WireError): SockdexError {
  return new SockdexError(data?.reason ?? "INTERNAL_ERROR", message, { code, path: data?.path });
}

export function noDaemonError(socket: string, cause: { code?: string }): SockdexError {
  const message =
    cause.code === "ENOENT" || cause.code === "ECONNREFUSED"
      ? `No daemon is listening on ${socket}. Start one with \`sockdex serve\`.`
      : cause.code === "EACCES"
        ? `This user may not open ${socket}. Run as the daemon's user, or see \`sockdex serve --socket-mode\`.`
        : `Cannot connect to ${socket} (${cause.code}). Check the path, and that \`sockdex serve\` is running.`;
  return new SockdexError("NO_DAEMON", message, { cause });
}

export function connectionLostError(socket: string, method: string, inDoubt: boolean, cause: unknown): SockdexError {
  const warning = inDoubt ? " It may or may not have been applied, so it was not sent again." : "";
  const message = `The connection to ${socket} closed before ${method} was answered.${warning}`;
  return new SockdexError("CONNECTION_LOST", message, { cause });
}
