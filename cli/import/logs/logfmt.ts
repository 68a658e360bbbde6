import type { JsonObject } from "../../../schemas/json.js";
import { documentOf } from "../names.js";

const PAIR = /([^\s="]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^\s"]\S*)?))?(?:\s+|$)/gy;

function unescaped(quoted: string): string {
  try {
    return JSON.parse(`"${quoted}"`);
  } catch {
    return quoted.replace(/\\(["\\])/g, "$1");
  }
}

/** Reads `key=value key="a value" flag`. A line that is mostly bare words is prose. */
export function parseLogfmt(line: string): JsonObject | undefined {
  if (!/^[\w.@/-]+=/.test(line)) return undefined;
  const pairs = [...line.matchAll(PAIR)];
  const flags = pairs.filter(([whole, key = ""]) => whole[key.length] !== "=").length;
  const isWhole = pairs.reduce((length, [whole]) => length + whole.length, 0) === line.length;
  if (!isWhole || pairs.length < 2 || flags >= pairs.length / 2) return undefined;
  const entries = pairs.map(([whole, key = "", quoted, bare = ""]): [string, string | true] => {
    if (whole[key.length] !== "=") return [key, true];
    return [key, quoted === undefined ? bare : unescaped(quoted)];
  });
  return documentOf(entries.filter(([, value]) => value !== ""));
}
