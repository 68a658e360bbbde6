// Each type of query has a member in `Query` and a builder in `q`.
import type { Point } from "../schemas/common.js";
import type { Absent, Built, Combiner, Present, WithoutAbsent } from "./types/clauses.js";
import type { DocumentId } from "./types/documents.js";
import type {
  Bounds,
  Clauses,
  Comparisons,
  GeoField,
  Leaf,
  QueryOptions,
  QueryValue,
  Searchable,
  TextField,
  WeightedField,
} from "./types/queries.js";
import type { Exactly, FieldName, InsideNested, ItemSchema, Names, ScalarType, SchemaLiteral } from "./types/schema.js";
import type { ScoreFunction } from "./types/score-functions.js";

export interface BooleanQuery<S extends SchemaLiteral> extends Clauses<Query<S>>, QueryOptions<"boolean"> {
  type: "boolean";
}

interface BoostQuery<S extends SchemaLiteral> extends QueryOptions<"boost"> {
  type: "boost";
  query: Query<S>;
}

interface ByDbQuery<S extends SchemaLiteral> extends Boost {
  type: "by_db";
  cases: readonly { dbs: readonly string[]; query: Query<S> }[];
}

interface ConstantScoreQuery<S extends SchemaLiteral> extends QueryOptions<"constant_score"> {
  type: "constant_score";
  filter: Query<S>;
}

interface DisMaxQuery<S extends SchemaLiteral> extends QueryOptions<"dis_max"> {
  type: "dis_max";
  queries: readonly Query<S>[];
}

interface FunctionScoreQuery<S extends SchemaLiteral> extends QueryOptions<"function_score"> {
  type: "function_score";
  query?: Query<S>;
  functions: readonly ScoreFunction<S>[];
}

interface NestedQuery<S extends SchemaLiteral, Path extends string> extends QueryOptions<"nested"> {
  type: "nested";
  path: Path;
  query: Query<ItemSchema<S, Path>>;
}

type NestedQueries<S extends SchemaLiteral, Path = Names<S, "nested", "any">> = Path extends string
  ? NestedQuery<S, Path>
  : never;

/** A query on the items of any one of the schema's nested fields. */
export type ItemQuery<S extends SchemaLiteral, Path = Names<S, "nested", "any">> = Path extends string
  ? Query<ItemSchema<S, Path>>
  : never;

/** A query that names only fields which can answer it. */
export type Query<S extends SchemaLiteral = SchemaLiteral> =
  | Leaf<"all", unknown>
  | Leaf<"match", { value: QueryValue; field?: Searchable<S, ScalarType>; fields?: readonly WeightedField<S>[] }>
  | Leaf<"search_box", { value: string; fields?: readonly WeightedField<S>[] }>
  | Leaf<"query_string", { value: string; fields?: readonly WeightedField<S>[] }>
  | Leaf<"phrase", { field: TextField<S>; value: string }>
  | Leaf<"fuzzy", { field: TextField<S>; value: string }>
  | Leaf<"prefix", { field: TextField<S>; value: string }>
  | Leaf<"wildcard", { field: TextField<S>; value: string }>
  | Leaf<"regex", { field: TextField<S>; value: string }>
  | Leaf<"ids", { values: readonly DocumentId[] }>
  | Leaf<"exists", { field: Exclude<FieldName<S>, InsideNested<S>> | Searchable<S, "json"> }>
  | Leaf<"geo_distance", { field: GeoField<S> }>
  | Leaf<"geo_box", { field: GeoField<S> }>
  | Comparisons<S>
  | BooleanQuery<S>
  | BoostQuery<S>
  | ByDbQuery<S>
  | ConstantScoreQuery<S>
  | DisMaxQuery<S>
  | FunctionScoreQuery<S>
  | NestedQueries<S>;

// A builder knows no schema. It keeps the names that it is given in its type, and the index checks them.

type Boost = QueryOptions<"all">;
type BooleanOptions = Clauses<Built | Absent> & QueryOptions<"boolean">;

type FunctionScoreOptions = { query?: Built; functions: readonly ScoreFunction[] } & QueryOptions<"function_score">;

type QueryType = Query["type"];

/** The builder of a query that takes a field and a string. */
type OnText<Type extends QueryType> = <const Field extends string>(
  field: Field,
  value: string,
  options?: QueryOptions<Type>,
) => { type: Type; field: Field; value: string };

const ABSENT: readonly unknown[] = [undefined, null, false, ""] satisfies Absent[];

function present<Given>(queries: readonly Given[]): Present<Given>[] {
  return queries.filter((query) => !ABSENT.includes(query)) as Present<Given>[];
}

function combiner<Key extends keyof Clauses<Built>>(key: Key): Combiner<Key> {
  function combine(...queries: readonly (Built | Absent)[]): Built {
    const clauses = present(queries);
    // With no clauses at all, a boolean query could match everything, and "any of none" must not.
    const isAnyOfNone = key === "should" && clauses.length === 0;
    return { type: "boolean", [key]: clauses, ...(isAnyOfNone && { must_not: [{ type: "all" }] }) };
  }
  return combine as Combiner<Key>;
}

function onText<Type extends QueryType>(type: Type): OnText<Type> {
  return (field, value, options) => ({ type, field, value, ...options });
}

function match<const Field extends string>(
  field: Field,
  value: QueryValue,
  options?: QueryOptions<"match">,
): { type: "match"; field: Field; value: QueryValue };
function match<const Field extends string>(
  fields: readonly Field[],
  value: QueryValue,
  options?: QueryOptions<"match">,
): { type: "match"; fields: readonly Field[]; value: QueryValue };
function match(value: string, options?: QueryOptions<"match">): { type: "match"; value: string };
function match(first: string | readonly string[], second?: unknown, options?: object): Built {
  const searchesAllText = second === undefined || (typeof second === "object" && !(second instanceof Date));
  const operands = searchesAllText
    ? { value: first, ...second }
    : { [typeof first === "string" ? "field" : "fields"]: first, value: second, ...options };
  return { type: "match", ...operands };
}

/** Builders for queries. Each returns the plain JSON. */
export const q = {
  all(options?: Boost): { type: "all" } {
    return { type: "all", ...options };
  },

  /** Words in one field, in several (`["title^3", "body"]`), or with no field in all text fields. */
  match,

  /** What a person typed, with typos, joined words and an unfinished last word. By default in all text and str fields. */
  searchBox<const Field extends string = never>(
    value: string,
    options?: QueryOptions<"search_box"> & { fields?: readonly Field[] },
  ): { type: "search_box"; value: string; fields?: readonly Field[] } {
    return { type: "search_box", value, ...options };
  },

  term<const Field extends string, Value extends QueryValue>(
    field: Field,
    value: Value,
    options?: Boost,
  ): { type: "term"; field: Field; value: Value } {
    return { type: "term", field, value, ...options };
  },

  terms<const Field extends string, Value extends QueryValue>(
    field: Field,
    values: readonly Value[],
    options?: Boost,
  ): { type: "terms"; field: Field; values: readonly Value[] } {
    return { type: "terms", field, values, ...options };
  },

  ids(values: readonly DocumentId[], options?: Boost): { type: "ids"; values: readonly DocumentId[] } {
    return { type: "ids", values, ...options };
  },

  range<const Field extends string, Given extends Bounds & Boost>(
    field: Field,
    bounds: Exactly<Given, Bounds & Boost>,
  ): { type: "range"; field: Field } & NoInfer<Given> {
    return { type: "range", field, ...bounds };
  },

  phrase: onText("phrase"),
  fuzzy: onText("fuzzy"),
  prefix: onText("prefix"),
  wildcard: onText("wildcard"),
  regex: onText("regex"),

  exists<const Field extends string>(field: Field, options?: Boost): { type: "exists"; field: Field } {
    return { type: "exists", field, ...options };
  },

  /** Lucene's syntax. With `lenient: true`, broken syntax is searched as plain words. */
  queryString<const Field extends string = never>(
    value: string,
    options?: QueryOptions<"query_string"> & { fields?: readonly Field[] },
  ): { type: "query_string"; value: string; fields?: readonly Field[] } {
    return { type: "query_string", value, ...options };
  },

  geoDistance<const Field extends string>(
    field: Field,
    circle: QueryOptions<"geo_distance">,
  ): { type: "geo_distance"; field: Field; center: Point; radius_m: number } {
    return { type: "geo_distance", field, ...circle };
  },

  geoBox<const Field extends string>(
    field: Field,
    box: QueryOptions<"geo_box">,
  ): { type: "geo_box"; field: Field; top_left: Point; bottom_right: Point } {
    return { type: "geo_box", field, ...box };
  },

  boolean<const Given extends BooleanOptions>(
    clauses: Exactly<Given, BooleanOptions>,
  ): { type: "boolean" } & NoInfer<WithoutAbsent<Given>> {
    const entries = Object.entries(clauses).map(([key, value]) => [key, Array.isArray(value) ? present(value) : value]);
    return { type: "boolean", ...Object.fromEntries(entries) };
  },

  /** All of the queries. Absent ones are left out, and with none it matches everything. */
  and: combiner("must"),
  /** Any of the queries. Absent ones are left out, and with none it matches nothing. */
  or: combiner("should"),
  /** None of the queries. Absent ones are left out, and with none it matches everything. */
  not: combiner("must_not"),

  /** Matches as `filter` does, and gives every match the score `boost`. */
  constantScore<const Filter extends Built>(
    filter: Filter,
    options?: Boost,
  ): { type: "constant_score"; filter: NoInfer<Filter> } {
    return { type: "constant_score", filter, ...options };
  },

  /** Any of the queries. The score is the best one's, plus `tie_breaker` times the others'. */
  disMax<const Queries extends readonly (Built | Absent)[]>(
    queries: Queries,
    options?: QueryOptions<"dis_max">,
  ): { type: "dis_max"; queries: Present<NoInfer<Queries>[number]>[] } {
    return { type: "dis_max", queries: present<Queries[number]>(queries), ...options };
  },

  /** Changes the scores of `query`, or of all documents, by Elasticsearch's functions. */
  functionScore<const Given extends FunctionScoreOptions>(
    options: Exactly<Given, FunctionScoreOptions>,
  ): { type: "function_score" } & NoInfer<Given> {
    return { type: "function_score", ...options };
  },

  /** `query` must hold within one item of the nested field. With `inner_hits: {}`, each hit lists those items. */
  nested<const Path extends string, const Inner extends Built>(
    path: Path,
    query: Inner,
    options?: QueryOptions<"nested">,
  ): NoInfer<{ type: "nested"; path: Path; query: Inner }> {
    return { type: "nested", path, query, ...options };
  },
};
