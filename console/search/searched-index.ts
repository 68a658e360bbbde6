// What the console offers for an index, as its schema allows.
import type { Field, FieldType, Schema } from "../../schemas/fields.js";
import { nestedPathOf } from "../../schemas/nested.js";
import { call } from "../rpc.js";

export interface SearchedIndex {
  db: string;
  /** For an alias of several indexes, it has the fields of them all. */
  schema: Schema;
  /** Those that the search box looks in. */
  textFields: Field[];
  /** Those that can be sorted by, or be facets. */
  fastFields: Field[];
  defaultFacets: string[];
}

export const SCALAR_TYPES: FieldType[] = ["text", "str", "u64", "i64", "f64", "date", "bool", "ip"];
const FACET_TYPES: FieldType[] = ["text", "str", "bool", "ip"];
const MAX_FACET_CANDIDATES = 20;
const MAX_DEFAULT_FACETS = 5;
const MAX_FACET_VALUE_CHARS = 80;
const CHOICE_TIMEOUT_MS = 2000;

/** The fields whose values repeat most. A serial number or a paragraph makes a useless facet. */
async function chooseFacets(db: string, fields: Field[], signal: AbortSignal): Promise<string[]> {
  const names = fields
    .filter(({ type }) => FACET_TYPES.includes(type))
    .map(({ name }) => name)
    .slice(0, MAX_FACET_CANDIDATES);
  if (names.length === 0) return [];
  const facets = names.map((field) => ({ field, size: 1 }));
  // If counting them is too much for the daemon, the search still works without.
  const found = await call("search.query", { db, limit: 0, facets, timeout_ms: CHOICE_TIMEOUT_MS }, signal).catch(
    () => undefined,
  );
  return Object.entries(found?.facets ?? {})
    .flatMap(([name, [commonest]]) => (commonest ? [{ name, ...commonest }] : []))
    .filter(({ value, count }) => count > 1 && String(value).length <= MAX_FACET_VALUE_CHARS)
    .sort((one, other) => other.count - one.count)
    .slice(0, MAX_DEFAULT_FACETS)
    .map(({ name }) => name);
}

export async function loadSearchedIndex(db: string, signal: AbortSignal): Promise<SearchedIndex> {
  const { indexes } = await call("db.describe", { db }, signal);
  const byName = new Map(indexes.flatMap(({ schema }) => schema.fields).map((field) => [field.name, field]));
  const schema: Schema = { dynamic: false, synonyms: [], ...indexes[0]?.schema, fields: [...byName.values()] };
  const outer = schema.fields.filter(({ name }) => nestedPathOf(schema, name) === undefined);
  const textFields = outer.filter(({ type, indexed }) => indexed && (type === "text" || type === "str"));
  const fastFields = outer.filter(({ type, fast }) => fast && SCALAR_TYPES.includes(type));
  const defaultFacets = await chooseFacets(
    db,
    fastFields.filter(({ name }) => name !== schema.id_field),
    signal,
  );
  return { db, schema, textFields, fastFields, defaultFacets };
}
