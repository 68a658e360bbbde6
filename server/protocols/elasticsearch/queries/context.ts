// What the translation of one kind of query is given.
import type { Json } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import type { MappedField, Mapping } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import type { Target } from "../targets.js";
import type { QueryTranslator } from "./translator.js";

export const NOTHING: Query = { type: "dis_max", queries: [] };
export const EVERYTHING: Query = { type: "all" };

export interface QueryContext {
  /** The indexes that the query is for, which all read it alike. */
  targets: Target[];
  mapping: Mapping;
  /** The name of the nested field whose items are searched. */
  level: string | undefined;
  translator: QueryTranslator;
  inner(query: Json, level?: string): Query;
  /** It is undefined if the field is unmapped, or at another level. Such a field matches nothing. */
  field(name: string): MappedField | undefined;
  /** For what must first be read from an index. It is undefined until then, and the query is translated again. */
  fetched<T>(key: object, fetch: () => Promise<T>): T | undefined;
}

/** It leaves `boost` and `_name` to its caller. */
export type Translate = (options: Options, context: QueryContext) => Query;

/** For a query of the form {FIELD: {...options}}, or {FIELD: VALUE} for short. */
export interface OnField {
  /** The option that the short form gives. */
  valueKey: string;
  translate(field: MappedField, options: Options, context: QueryContext): Query;
  /** For `_id` and `_index`, and for a field that is unmapped. The default for that one is to match nothing. */
  translateOther?(name: string, options: Options, context: QueryContext): Query | undefined;
}

export function anyOfQueries(should: Query[]): Query {
  if (should.length === 0) return NOTHING;
  return should.length === 1 ? (should[0] as Query) : { type: "boolean", should };
}

export function boostedQuery(query: Query, boost: number | undefined): Query {
  return boost === undefined || boost === 1 ? query : { type: "boost", query, boost };
}

export const unscored = (filter: Query): Query => ({ type: "constant_score", filter });
