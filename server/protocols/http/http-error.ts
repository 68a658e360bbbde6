import { type Reason, SockdexError } from "../../../schemas/errors.js";

/** A refusal of the request itself, before any call. */
export class HttpError extends SockdexError {
  constructor(
    readonly status: number,
    reason: Reason,
    message: string,
  ) {
    super(reason, message);
  }
}

const STATUSES: Partial<Record<Reason, number>> = { UNAUTHORIZED: 401, FORBIDDEN: 403, LIMIT_EXCEEDED: 413 };

export function statusOf(error: SockdexError): number {
  return error instanceof HttpError ? error.status : (STATUSES[error.reason] ?? 500);
}
