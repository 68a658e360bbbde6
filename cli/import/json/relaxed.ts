// What Python, and people, write into JSON although it is not allowed there.

/** A comment, the fence of a Markdown code block, or the request that Kibana's console has above a bulk's body. */
export const REMARK_LINE = /^\s*(\/\/|#|```|(POST|PUT) \S*_bulk)/;

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const COMMENT = new RegExp(String.raw`(${STRING})|//[^\r\n]*|/\*[\s\S]*?\*/`, "g");
const NOT_ALLOWED = new RegExp(String.raw`(${STRING})|(NaN|-?Infinity)|,(?=\s*(?:[\]}]|$))`, "g");

/** Without comments and trailing commas, and with null for a number that is not finite. */
export function repaired(json: string): string {
  return json.replace(COMMENT, "$1").replace(NOT_ALLOWED, (_, string, number) => string ?? (number ? "null" : ""));
}
