// What FT.CREATE and FT.ALTER declare, as a schema.
import type { Analyzers } from "../../../schemas/analyzers.js";
import type { FieldDefinition, FieldType, SchemaDefinition, STEMMED_LANGUAGES } from "../../../schemas/fields.js";
import { quote } from "../../common/messages.js";
import type { Arguments } from "./arguments.js";
import { RedisError, unsupported } from "./errors.js";
import { EXACT_BYTES } from "./hashes.js";
import { type FieldOptions, foldedNameOf, type IndexOptions } from "./search-index.js";

const TYPES: Record<string, FieldType> = { TEXT: "text", NUMERIC: "f64", TAG: "str", GEO: "geo", DATE: "date" };

// biome-ignore format: rows read better than eighteen lines
const LANGUAGES: Record<string, (typeof STEMMED_LANGUAGES)[number]> = {
  ARABIC: "ar", DANISH: "da", GERMAN: "de", GREEK: "el", ENGLISH: "en", SPANISH: "es", FINNISH: "fi", FRENCH: "fr",
  HUNGARIAN: "hu", ITALIAN: "it", DUTCH: "nl", NORWEGIAN: "no", PORTUGUESE: "pt", ROMANIAN: "ro", RUSSIAN: "ru",
  SWEDISH: "sv", TAMIL: "ta", TURKISH: "tr",
};

/** Every field is stored, searchable and sortable anyway. */
const IMPLIED_FIELD_OPTIONS = ["STORED", "INDEXED", "TOKENIZED", "FAST", "SORTABLE", "UNF", "WITHSUFFIXTRIE"];
const UNSUPPORTED_FIELD_OPTIONS = ["PHONETIC", "INDEXEMPTY", "INDEXMISSING"];
/** These only save memory in RediSearch. */
const IMPLIED_INDEX_OPTIONS = ["MAXTEXTFIELDS", "NOOFFSETS", "NOHL", "NOFIELDS", "NOFREQS"];

const FOLDING = "redis-tag";
export const ANALYZERS: Analyzers = { [FOLDING]: { tokenizer: "keyword", filter: ["lowercase"] } };

export function typeNameOf(type: FieldType): string {
  const own = Object.keys(TYPES).find((name) => TYPES[name] === type);
  return own ?? (type === "u64" || type === "i64" ? "NUMERIC" : type.toUpperCase());
}

function readType(args: Arguments): FieldType {
  const name = args.peek();
  if (name === "VECTOR") throw unsupported("VECTOR fields in FT commands. LANCE CREATE makes a set of vectors");
  const type = TYPES[name];
  if (!type) throw args.unexpected(`one of the types ${Object.keys(TYPES).join(", ")}`);
  args.expect(name);
  return type;
}

function readSeparator(args: Arguments): string {
  const separator = args.text("a separator");
  if ([...separator].length === 1) return separator;
  throw new RedisError(`a SEPARATOR is one character, and not ${quote(separator)}`);
}

function readField(args: Arguments, tokenizer: string): FieldDefinition[] {
  const name = args.text("a field's name");
  if (name === EXACT_BYTES) throw new RedisError(`the field ${quote(name)} is reserved`);
  const redis: FieldOptions = args.accept("AS") ? { alias: args.text("an alias") } : {};
  const type = readType(args);
  const field: FieldDefinition = { name, type, fast: true, meta: { redis }, ...(type === "text" && { tokenizer }) };
  if (type === "str") redis.separator = ",";
  let isCaseSensitive = false;
  for (let option = args.peek(); args.left > 0; option = args.peek()) {
    // A field may have an option's name, and its type then follows.
    if (Object.hasOwn(TYPES, args.peek(1)) && !Object.hasOwn(TYPES, args.peek(2))) break;
    if (UNSUPPORTED_FIELD_OPTIONS.includes(option)) throw unsupported(`the option ${option}`);
    if (IMPLIED_FIELD_OPTIONS.includes(option)) args.expect(option);
    else if (args.accept("NOINDEX")) field.indexed = false;
    else if (type === "text" && args.accept("NOSTEM")) field.tokenizer = "default";
    else if (type === "text" && args.accept("WEIGHT")) redis.weight = args.number("the weight");
    else if (type === "str" && args.accept("SEPARATOR")) redis.separator = readSeparator(args);
    else if (type === "str" && args.accept("CASESENSITIVE")) isCaseSensitive = true;
    else break;
  }
  if ((redis.weight ?? 0) < 0) throw new RedisError("a WEIGHT cannot be negative");
  if (type !== "str" || isCaseSensitive || field.indexed === false) return [field];
  return [field, { name: foldedNameOf(name), type, source: name, normalizer: FOLDING, fast: false }];
}

/** Reads all that is left. */
export function readFields(args: Arguments, tokenizer: string = "en_stem"): FieldDefinition[] {
  const fields = readField(args, tokenizer);
  while (args.left > 0) fields.push(...readField(args, tokenizer));
  return fields;
}

function readLanguage(args: Arguments): string {
  const language = args.keyword("a language");
  if (language === "CHINESE") return "default";
  if (Object.hasOwn(LANGUAGES, language)) return `${LANGUAGES[language]}_stem`;
  throw unsupported(`the language ${quote(language.toLowerCase())}`);
}

/** Reads what follows the index's name in FT.CREATE. */
export function readDefinition(args: Arguments, name: string): { schema: SchemaDefinition; skipsScan: boolean } {
  const redis: IndexOptions = { name };
  let skipsScan = false;
  while (!args.accept("SCHEMA")) {
    if (args.accept("ON")) {
      if (args.peek() === "JSON") throw unsupported("ON JSON. Use ON HASH, or send JSON through sockdex's own API");
      args.expect("HASH");
      redis.lon_first = true;
      redis.prefixes ??= [""];
    } else if (args.accept("PREFIX")) redis.prefixes = args.counted("PREFIX").texts("a prefix");
    else if (args.accept("LANGUAGE")) redis.tokenizer = readLanguage(args);
    else if (args.accept("SKIPINITIALSCAN")) skipsScan = true;
    else if (args.accept("SCORE")) {
      if (args.number("the score") !== 1) throw unsupported("a default SCORE other than 1");
    } else if (args.accept("STOPWORDS")) {
      if (args.count("STOPWORDS") > 0) throw unsupported("stop words");
    } else if (IMPLIED_INDEX_OPTIONS.includes(args.peek())) args.keyword("an option");
    else throw args.unexpected("ON HASH, PREFIX, LANGUAGE or SCHEMA");
  }
  return { schema: { fields: readFields(args, redis.tokenizer), analyzers: ANALYZERS, meta: { redis } }, skipsScan };
}
