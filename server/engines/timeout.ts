import { SockdexError } from "../../schemas/errors.js";

export function timedOut(): SockdexError {
  return new SockdexError(
    "TIMEOUT",
    "The search ran out of time. Narrow it, or raise timeout_ms and search_timeout_ms.",
  );
}

/** Rejects at the timeout, even though the engine may still be queued or checks its deadline only between blocks. */
export function onTime<T>(work: Promise<T>, timeoutMs: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timedOut()), timeoutMs);
    work.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
