import { errorTable, type Path } from "../schemas/errors.js";
import { stringifyJson } from "../schemas/json.js";
import { SockdexError } from "./errors.js";

const DOCUMENT_PARAMS: ReadonlySet<unknown> = new Set(["document", "documents", "patch"]);

function refuse(what: string, path: Path): never {
  const param = path[0] === "operations" ? path[2] : path[0];
  const reason = DOCUMENT_PARAMS.has(param) ? "INVALID_DOCUMENT" : "INVALID_PARAMS";
  const message = `${path.join(".")} is ${what}, which JSON cannot hold. Use null for a missing value.`;
  throw new SockdexError(reason, message, { code: errorTable[reason].code, path: [...path] });
}

/** Converts typed arrays, and refuses what JSON would turn into null. It copies only what it changes. */
function toPlain(value: unknown, path: (string | number)[]): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) refuse(String(value), path);
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? refuse("an invalid Date", path) : value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (value instanceof Float32Array || value instanceof Float64Array) return toPlain(Array.from(value), path);
  if (typeof (value as { toJSON?: unknown }).toJSON === "function") return value;

  let copy: object | undefined;
  for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.push(key);
    const plain = toPlain(item, path);
    path.pop();
    if (plain === item) continue;
    copy ??= Array.isArray(value) ? [...value] : { ...value };
    Reflect.set(copy, key, plain);
  }
  return copy ?? value;
}

/** The JSON text of a call's params, or of the part of them that lies at `path`. */
export function encode(value: unknown, ...path: Path): string {
  const text = stringifyJson(value ?? null);
  // NaN, a typed array and a Buffer serialise to these patterns. Text without them needs no conversion.
  if (!text.includes("null") && !text.includes('{"0":') && !text.includes('{"type":"Buffer"')) return text;
  const plain = toPlain(value, [...path]);
  return plain === value ? text : stringifyJson(plain);
}
