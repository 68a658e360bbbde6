// How values are encoded in the cluster. Documents and queries both go through here, so that they agree.
import { createHash } from "node:crypto";
import type { Value } from "../plan.js";

// These three are noncharacters, which Unicode reserves for a program's internal use.
export const SEPARATOR = "\uFFFF";
/** Takes up a position that has no token. The cluster drops it as a stop word. */
export const HOLE = "\uFFFE";
/** Stands between tokens that share a position. */
export const STACK = "\uFDD0";

export const MAX_TERM_BYTES = 32_766;

function cutToBytes(text: string, maxBytes: number): string {
  if (text.length * 3 <= maxBytes) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}

/** A text too long for a term is truncated and ends in a hash, so that it still equals only itself. */
export function encodeKeyword(written: string): string {
  const text = written.toWellFormed();
  if (cutToBytes(text, MAX_TERM_BYTES) === text) return text;
  const hash = createHash("sha256").update(text).digest("hex");
  return cutToBytes(text, MAX_TERM_BYTES - hash.length) + hash;
}

export const encodeToken = (text: string): string => encodeKeyword(text.replace(/[\uFDD0\uFFFE\uFFFF]/g, "\uFFFD"));

/** Tokens in rising order of position, as text that the cluster only has to split. */
export function encodeTokens(tokens: [position: number, token: string][]): string {
  const parts: string[] = [];
  for (const [position, text] of tokens) {
    while (parts.length < position) parts.push(HOLE);
    parts.push(encodeToken(text));
  }
  return parts.join(SEPARATOR);
}

const FIRST_DATE = Date.parse("0000-01-01T00:00:00.000Z");
const LAST_DATE = Date.parse("+010000-12-31T00:00:00.000Z");

/** Clamps an extreme range bound to a printable date that is still outside the dates that a document can hold. */
export function encodeDate(milliseconds: Value): string {
  return new Date(Math.min(Math.max(Number(milliseconds), FIRST_DATE), LAST_DATE)).toISOString();
}
