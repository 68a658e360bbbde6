// A call as code to paste. A key is never in it: the code reads SOCKDEX_KEY.
import { isObject, type Json, type JsonObject } from "../../schemas/json.js";
import { credentials } from "../credentials.js";
import { requestText } from "../rpc.js";

/** Characters that JSON leaves as they are, but that a terminal acts on, or that reorder the text around them. */
const UNSAFE_TO_PASTE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

function pasteable(json: string): string {
  return json.replace(UNSAFE_TO_PASTE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const shellWord = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

export function asCurl(method: string, params: JsonObject): string {
  return [
    `curl ${shellWord(new URL("rpc", location.origin + location.pathname).href)}`,
    ...(credentials() ? ['-H "Authorization: Bearer $SOCKDEX_KEY"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${shellWord(pasteable(requestText(method, params)))}`,
  ].join(" \\\n  ");
}

function propertyName(key: string): string {
  // Unless it is computed, this name sets the object's prototype.
  if (key === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_]\w*$/.test(key) ? key : literalOf(key);
}

function literalOf(value: Json, indent: string = ""): string {
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return pasteable(JSON.stringify(value));
  const inner = `${indent}  `;
  const items = isObject(value)
    ? Object.entries(value).map(([key, item]) => `${propertyName(key)}: ${literalOf(item, inner)}`)
    : value.map((item) => literalOf(item, inner));
  const lines = items.map((item) => `\n${inner}${item},`).join("");
  const body = lines && `${lines}\n${indent}`;
  return isObject(value) ? `{${body}}` : `[${body}]`;
}

function connectOptions(): string {
  const given = credentials();
  if (given?.socket) return `socket: ${literalOf(given.socket)}`;
  const url = `url: ${literalOf(location.origin + location.pathname.replace(/\/_sockdex\/console$/, ""))}`;
  return given ? `${url}, key: process.env.SOCKDEX_KEY` : url;
}

export function asTypeScript(method: string, params: JsonObject): string {
  return [
    'import { connect } from "sockdex/client";',
    "",
    `const client = await connect({ ${connectOptions()} });`,
    `const result = await client.call(${literalOf(method)}, ${literalOf(params)});`,
    "console.log(result);",
    "await client.close();",
  ].join("\n");
}
