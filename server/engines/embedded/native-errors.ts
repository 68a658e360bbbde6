import { SockdexError } from "../../../schemas/errors.js";
import { storageFailure, systemCode } from "../../common/files.js";
import { quote } from "../../common/messages.js";
import { nativeError } from "../../common/native-error.js";
import { type Limits, limitExceeded, tooManyBuckets } from "../../settings/limits.js";
import { badFactor, SEVERAL_WEIGHTS } from "../errors.js";
import type { Origin } from "../plan.js";
import { timedOut } from "../timeout.js";

function badPattern([pattern, cause, { reason, path }]: [string, string, Origin]): SockdexError {
  if (/limit|too many states|exceed/i.test(cause)) {
    const message = `The regex or wildcard ${quote(pattern)} is past the engine's fixed size limit. Make it simpler.`;
    return new SockdexError("LIMIT_EXCEEDED", message, path);
  }
  const problem = cause
    .trim()
    .split("\n")
    .at(-1)
    ?.replace(/^error: |\.$/g, "");
  const message = `The regex ${quote(pattern)} is invalid: ${problem}. It matches a whole term, so it needs no ^ or $.`;
  return new SockdexError(reason, message, path);
}

/** Turns the addon's `code: detail` error into a `SockdexError`. An unknown error is returned unchanged. */
export function translate(error: unknown, index: string, limits: Limits): unknown {
  if (error instanceof SockdexError || systemCode(error)) return storageFailure(error);
  const { code, detail } = nativeError(error);
  switch (code) {
    case "timeout":
      return timedOut();
    case "buckets":
      return tooManyBuckets(limits);
    case "size":
      return limitExceeded(limits, "max_reply_bytes", `Only ${detail} of these hits fit in one reply; ask for fewer`, [
        "limit",
      ]);
    case "pattern":
      return badPattern(JSON.parse(detail));
    case "zone":
      return new SockdexError("INVALID_AGGREGATION", `The time_zone ${quote(detail)} is unknown.`, ["aggs"]);
    case "weights":
      return new SockdexError("INVALID_AGGREGATION", SEVERAL_WEIGHTS, ["aggs"]);
    case "score":
      return badFactor(...(JSON.parse(detail) as [number | null, Origin]));
    case "damaged":
    case "storage":
      return new SockdexError("STORAGE_FAILED", `The files of index ${quote(index)} failed: ${detail}`);
    default:
      return error;
  }
}
