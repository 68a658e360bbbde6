import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { SchemaDefinition } from "../schemas/fields.js";
import { isObject, type Json, parseJson } from "../schemas/json.js";
import { EXIT, Failure, unreadable } from "./failure.js";

export function parseJsonArgument(text: string, what: string): Json {
  try {
    return parseJson(text);
  } catch (error) {
    throw new Failure(`${what} is not valid JSON (${(error as Error).message}).`, EXIT.usage);
  }
}

export async function readJsonFile(path: string): Promise<Json> {
  const name = path === "-" ? "Standard input" : path;
  const bytes = await (path === "-" ? buffer(process.stdin) : readFile(path)).catch((error) => {
    throw unreadable(name, error);
  });
  // PowerShell's ">" writes UTF-16. The decoder drops either byte-order mark.
  return parseJsonArgument(new TextDecoder(bytes[0] === 0xff ? "utf-16le" : "utf-8").decode(bytes), name);
}

/** Checks only the shape that the commands rely on. The daemon validates the rest. */
export async function readSchemaFile(path: string | undefined): Promise<SchemaDefinition | undefined> {
  if (path === undefined) return undefined;
  const schema = await readJsonFile(path);
  const fields = isObject(schema) ? (schema.fields ?? []) : undefined;
  if (Array.isArray(fields) && fields.every(isObject)) return schema as SchemaDefinition;
  throw new Failure(`${path} must hold a schema, such as {"fields": [{"name": "title", "type": "text"}]}.`, EXIT.usage);
}
