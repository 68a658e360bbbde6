import { parse as parseToml, TomlDate } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { isObject, type Json, type JsonObject } from "../../../schemas/json.js";
import type { Page } from "./page.js";

const FRONT_MATTER = /^(---|\+\+\+)[ \t]*\n((?:.*\n)*?)(?:\1|\.\.\.)[ \t]*(?:\n|$)/;
const CODE_OR_COMMENT = /^(```|~~~)[\s\S]*?^\1|<!--[\s\S]*?-->/gm;
/** "# Title", a line that is underlined, or the HTML that a README may use instead. */
const HEADINGS = [/^# +(.+)$/m, /^(\S.*)\n=+ *$/m, /<h1\b[^>]*>([^<]+)</, /^\s*#{2,6} +(.+)/];

/** Both parsers keep long integers exact by making every integer a bigint. */
function asJson(value: unknown): Json {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (value instanceof TomlDate || value instanceof Date) return value.toISOString();
  if (typeof value !== "object" || value === null) return (value ?? null) as Json;
  if (Array.isArray(value)) return value.map(asJson);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, asJson(inner)]));
}

/** Undefined if it holds no keys, as the text between two horizontal rules does. */
function parseFrontMatter(fence: string, text: string): JsonObject | undefined {
  const parsed =
    fence === "+++"
      ? parseToml(text, { integersAsBigInt: true })
      : parseYaml(text, { intAsBigInt: true, uniqueKeys: false, logLevel: "error" });
  const properties = asJson(parsed ?? {});
  return isObject(properties) ? properties : undefined;
}

function titleOf(body: string): string | undefined {
  const prose = body.replace(CODE_OR_COMMENT, "");
  const heading = HEADINGS.map((pattern) => pattern.exec(prose)?.[1]).find((found) => found?.trim());
  return heading
    ?.replace(/ +(#+|\{#[\w-]+\}) *$/, "")
    .replace(/\[?!\[[^\]]*\]\([^)]*\)(\]\([^)]*\))?/g, "")
    .replace(/\[([^\]]*)\]\([^)]*\)/g, "$1")
    .replace(/(\*{1,2}|`)(.+?)\1/g, "$2")
    .trim();
}

/** The body stays as written. Front matter that cannot be read stays in it, and `onFault` hears why. */
export function readMarkdown(text: string, onFault: (why: string) => void): Page {
  const [block = "", fence = "", inside = ""] = FRONT_MATTER.exec(text) ?? [];
  let properties: JsonObject | undefined;
  try {
    properties = block ? parseFrontMatter(fence, inside) : undefined;
  } catch (error) {
    onFault((error as Error).message.replace(/:?\n.*/s, ""));
  }
  const body = text.slice(properties ? block.length : 0).trim();
  return { title: titleOf(body), properties: properties ?? {}, body };
}
