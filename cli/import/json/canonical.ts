// A regular expression for JSON that parsing and printing would leave as it is. It runs several times as fast as they do.

const CHARACTERS = String.raw`[^"\\\x00-\x1f]*`;
const STRING = String.raw`"${CHARACTERS}(?:\\["\\bfnrt]${CHARACTERS})*"`;
// JavaScript moves keys that are integers to the front.
const KEY = String.raw`(?!"\d+")${STRING}`;
const INTEGER = String.raw`0|-?[1-9]\d{0,19}`;
// A double keeps any 15 digits, and prints with an exponent below 0.000001.
const DECIMAL = String.raw`-?(?![\d.]{17}|0\.0{6})(?:0|[1-9]\d*)\.\d*[1-9]`;
const SCALAR = `${STRING}|${INTEGER}|${DECIMAL}|true|false|null`;

/** The pattern doubles with each level. */
const MAX_DEPTH = 4;
/** Bounds the stack that matching takes. */
const MAX_CHARS = 256 * 1024;

/** Items between brackets, with a comma after each but the last. */
function listPattern(opening: string, item: string, closing: string): string {
  return `${opening}(?:${item}(?:,(?!${closing})|(?=${closing})))*${closing}`;
}

function objectPattern(depth: number): string {
  return listPattern("\\{", `${KEY}:${valuePattern(depth - 1)}`, "\\}");
}

function valuePattern(depth: number): string {
  if (depth === 0) return `(?:${SCALAR})`;
  return `(?:${SCALAR}|${objectPattern(depth)}|${listPattern("\\[", valuePattern(depth - 1), "\\]")})`;
}

const OBJECT = new RegExp(`^${objectPattern(MAX_DEPTH)}$`);

/**
 * True only for a valid JSON object that is spelt as `stringifyJson` prints it, though not for every such one. A key
 * may be repeated, and the daemon then keeps the last value, as the parser does.
 */
export function isCanonicalObject(json: string): boolean {
  return json.length <= MAX_CHARS && OBJECT.test(json) && json.isWellFormed();
}
