// The envelopes of JSON-RPC 2.0. An id may be a 64-bit integer, which the published libraries would round.
import { SockdexError } from "../../../schemas/errors.js";
import { isObject, type Json, type JsonObject, stringifyJson } from "../../../schemas/json.js";
import type { Chunks } from "../../common/json/print.js";
import type { RawJson } from "../../common/json/raw-json.js";

export type CallId = string | number | bigint | null;

export interface Call {
  /** Absent in a notification. */
  id: CallId | undefined;
  method: string;
  /** A param that holds documents is not parsed. */
  params: Record<string, Json | RawJson> | (Json | RawJson)[] | undefined;
}

export interface Refusal {
  id: CallId;
  error: SockdexError;
}

/** A call or its refusal, a batch of those, or nothing for a blank line. */
export type Message = Call | Refusal | (Call | Refusal)[] | undefined;

export function errorReply({ id, error }: Refusal): string {
  return stringifyJson({ jsonrpc: "2.0", id, error: error.toWire() });
}

export function resultReply(id: CallId, result: Chunks): Chunks {
  const start = `{"jsonrpc":"2.0","id":${Number.isSafeInteger(id) ? id : stringifyJson(id)},"result":`;
  return result.length === 1 ? [`${start}${result[0]}}`] : [start, ...result, "}"];
}

export function isId(value: unknown): value is CallId {
  return value === null || typeof value === "string" || typeof value === "bigint" || Number.isFinite(value);
}

export function readCall(message: Json): Call | Refusal {
  const { jsonrpc, id, method, params } = isObject(message) ? message : ({} as JsonObject);
  const refuse = (problem: string): Refusal => ({
    id: isId(id) ? id : null,
    error: new SockdexError("INVALID_REQUEST", problem),
  });
  if (!isObject(message)) return refuse('A request must be an object with "jsonrpc", "method" and "id".');
  if (jsonrpc !== "2.0") return refuse('A request must have "jsonrpc": "2.0".');
  if (typeof method !== "string") return refuse('A request\'s "method" must be a string.');
  if (id !== undefined && !isId(id)) return refuse('A request\'s "id" must be a string, a number or null.');
  if (params !== undefined && !isObject(params) && !Array.isArray(params)) {
    return refuse('A request\'s "params" must be an object or an array.');
  }
  return { id, method, params };
}

const TOP_LEVEL_ID =
  /^\s*\{[^{[]*?"id"\s*:\s*(\d{1,15}|"[^"\\\p{Cc}]*")\s*,|,\s*"id"\s*:\s*(\d{1,15}|"[^"\\\p{Cc}]*")\s*\}\s*$/u;

/**
 * Looks for the id in a message's first and last bytes, so that the error for an unparsed message reaches its caller.
 */
export function idAtEitherEnd(head: Buffer, tail: Buffer): CallId {
  const found = TOP_LEVEL_ID.exec(`${head.subarray(0, 256)}[${tail.subarray(-256)}`);
  const id = found?.[1] ?? found?.[2];
  if (id === undefined) return null;
  return id.startsWith('"') ? id.slice(1, -1) : Number(id);
}
