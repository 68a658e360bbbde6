import { z } from "zod";
import { AnalyzerChoice } from "./analyzers.js";
import { Count, DocumentId, FieldName, FormatPattern, Name, Order, Point, Scalar } from "./common.js";
import { BoostMode, type Formulas, formulas, ScoreMode } from "./score-functions.js";

export const MAX_SLOP = 1000;

// HeroIndex's own types write an absent option as null, so the options that it knows take null too.
const boost = z.number().min(0).max(1e9).nullish();
const field = FieldName;
const fields = z.array(FieldName).min(1).describe('Field names, each with an optional weight: "title^3".');
const Operator = z.enum(["or", "and"]);
const tie_breaker = z.number().min(0).max(1).optional();
const Edits = z.literal([0, 1, 2]);
const prefix_length = Count.optional().describe("So many first characters of a word have no typo.");
const search_tokenizer = AnalyzerChoice.optional().describe(
  "Splits the value in the place of a text field's own. Its terms are compared with those of the field's tokenizer.",
);
const MinimumShouldMatch = z.union(
  [z.int(), z.string().regex(/^(-?\d{1,9}%?|(\d{1,9}<-?\d{1,9}%? ?){1,16})$/)],
  'must be an integer or a percentage such as "75%"',
);

function query<const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) {
  return z.strictObject({ type: z.literal(type), ...shape, boost });
}

const leaves = [
  query("all", {}),
  query("match", {
    value: Scalar,
    field: field.optional(),
    fields: fields.optional(),
    operator: Operator.optional(),
    fuzziness: z
      .union(
        [z.literal([0, 1, 2, "auto"]), z.templateLiteral(["auto:", z.int(), ",", z.int()])],
        'must be 0, 1, 2, "auto", or like "auto:4,8"',
      )
      .optional(),
    prefix: z.literal([true, false, "exact"]).optional(),
    prefix_length,
    search_tokenizer,
    minimum_should_match: MinimumShouldMatch.optional(),
    mode: z.enum(["cross_fields", "best_fields", "most_fields"]).optional(),
    tie_breaker,
  }),
  query("search_box", { value: z.string(), fields: fields.optional(), operator: Operator.optional() }),
  query("term", { field, value: Scalar, search_tokenizer }),
  query("terms", { field, values: z.array(Scalar), search_tokenizer }),
  query("ids", { values: z.array(DocumentId) }),
  query("phrase", {
    field,
    value: Scalar,
    slop: Count.max(MAX_SLOP).nullish(),
    prefix: z.boolean().optional(),
    search_tokenizer,
  }),
  query("fuzzy", {
    field,
    value: z.string(),
    distance: Edits.optional(),
    prefix: z.boolean().optional(),
    prefix_length,
    search_tokenizer,
  }),
  query("prefix", { field, value: z.string(), search_tokenizer }),
  query("wildcard", { field, value: z.string(), search_tokenizer }),
  query("regex", { field, value: z.string(), search_tokenizer }),
  query("range", {
    field,
    gt: Scalar.nullish(),
    gte: Scalar.nullish(),
    lt: Scalar.nullish(),
    lte: Scalar.nullish(),
    format: FormatPattern.optional(),
    time_zone: z.string().optional(),
    search_tokenizer,
  }),
  query("exists", { field }),
  query("query_string", {
    value: z.string(),
    fields: fields.optional(),
    default_operator: Operator.optional(),
    lenient: z.boolean().optional(),
  }),
  query("geo_distance", { field, center: Point, radius_m: z.number().min(0) }),
  query("geo_box", { field, top_left: Point, bottom_right: Point }),
] as const;

export interface BooleanQuery {
  type: "boolean";
  must?: Query[];
  should?: Query[];
  must_not?: Query[];
  filter?: Query[];
  minimum_should_match?: number | string;
  boost?: number | null;
}

/** HeroIndex's form of a boost: a wrapper around another query. */
export interface BoostQuery {
  type: "boost";
  query: Query;
  boost?: number | null;
}

export interface ConstantScoreQuery {
  type: "constant_score";
  filter: Query;
  boost?: number | null;
}

export interface DisMaxQuery {
  type: "dis_max";
  queries: Query[];
  tie_breaker?: number;
  boost?: number | null;
}

export interface ScoreFunction extends Partial<Formulas> {
  filter?: Query;
  weight?: number;
}

export interface FunctionScoreQuery {
  type: "function_score";
  query?: Query;
  functions: ScoreFunction[];
  score_mode?: ScoreMode;
  boost_mode?: BoostMode;
  max_boost?: number;
  min_score?: number;
  boost?: number | null;
}

export const ItemScores = z.enum(["avg", "sum", "min", "max", "none"]);
export type ItemScores = z.infer<typeof ItemScores>;

const InnerHits = z.strictObject({
  name: z.string().min(1).max(1024).optional().describe("Its key in a hit's inner_hits. Default the path."),
  size: Count.max(100).optional().describe("Default 3."),
  from: Count.max(100).optional(),
});

export interface NestedQuery {
  type: "nested";
  path: string;
  query: Query;
  score_mode?: ItemScores;
  inner_hits?: z.infer<typeof InnerHits>;
  boost?: number | null;
}

/** In a search of several indexes, each has its own query. One that no case names has no match. */
export interface ByDbQuery {
  type: "by_db";
  cases: { dbs: string[]; query: Query }[];
  boost?: number | null;
}

export type Query =
  | ByDbQuery
  | z.infer<(typeof leaves)[number]>
  | BooleanQuery
  | BoostQuery
  | ConstantScoreQuery
  | DisMaxQuery
  | FunctionScoreQuery
  | NestedQuery;
export type QueryOf<Type extends Query["type"]> = Extract<Query, { type: Type }>;

const inner: z.ZodType<Query, Query> = z.lazy(() => Query);
const clauses = z.array(inner).optional();

export const Query: z.ZodType<Query, Query> = z
  .discriminatedUnion("type", [
    ...leaves,
    query("boolean", {
      must: clauses,
      should: clauses,
      must_not: clauses,
      filter: clauses,
      minimum_should_match: MinimumShouldMatch.optional(),
    }),
    query("boost", { query: inner }),
    query("by_db", { cases: z.array(z.strictObject({ dbs: z.array(Name), query: inner })) }),
    query("constant_score", { filter: inner }),
    query("dis_max", { queries: z.array(inner), tie_breaker }),
    query("function_score", {
      query: inner.optional(),
      functions: z.array(z.strictObject({ ...formulas, filter: inner, weight: z.number().min(0).max(1e9) }).partial()),
      score_mode: ScoreMode.optional(),
      boost_mode: BoostMode.optional(),
      max_boost: z.number().min(0).optional(),
      min_score: z.number().optional(),
    }),
    query("nested", { path: field, query: inner, score_mode: ItemScores.optional(), inner_hits: InnerHits.optional() }),
  ])
  .meta({ id: "Query" });

export const SortMode = z.enum(["min", "max", "sum", "avg", "median"]);
export type SortMode = z.infer<typeof SortMode>;

export const SortKey = z.strictObject({
  field: FieldName.describe("A fast field, or _score."),
  order: Order.optional().describe("Default asc, and desc for _score."),
  from: Point.optional().describe("On a geo field, the point from which distances are measured."),
  collation: z.string().max(100).optional().describe('On strings, the language whose order to use, such as "de".'),
  mode: SortMode.optional().describe("What an array sorts by. Default min, and max when descending."),
  missing: Scalar.optional().describe('"_last", which is the default, "_first", or a value to sort by instead.'),
  nested: z
    .strictObject({ path: field.optional(), filter: Query.optional() })
    .optional()
    .describe("On a field of a nested one, which items count. Default all."),
});
export type SortKey = z.infer<typeof SortKey>;

export const Collapse = z.strictObject({
  field: FieldName.describe("A fast field."),
  size: z.int().min(1).optional().describe("The most hits with one value. Default 1."),
});
export type Collapse = z.infer<typeof Collapse>;

export const Facet = z.strictObject({
  field: FieldName.describe("A fast field."),
  selected: z.array(Scalar).optional().describe("A hit has one of these values. An empty list is no choice."),
  size: z.int().min(1).optional().describe("How many values to count. Default 10."),
});
export type Facet = z.infer<typeof Facet>;

const highlightOptions = {
  pre: z.string().max(256).optional(),
  post: z.string().max(256).optional(),
  max_chars: z.int().min(1).optional(),
  escape: z.boolean().optional(),
  max_fragments: z.int().min(1).optional().describe("Default 5."),
  order: z.enum(["text", "score"]).optional().describe("With score, the fragment with the most marks is first."),
  no_match_chars: Count.optional().describe("Where nothing is marked, this much of the field's start is given."),
  any_field: z.boolean().optional().describe("Also marks the words that the query looks for in other fields."),
  query: Query.optional().describe("Marks the matches of this instead."),
};

export const HighlightedField = z.strictObject({ field: FieldName, ...highlightOptions });
export type HighlightedField = z.infer<typeof HighlightedField>;

export const Highlight = z.strictObject({
  fields: z.array(z.union([FieldName, HighlightedField], "must be a field's name, or {field} with options")).min(1),
  ...highlightOptions,
});
export type Highlight = z.infer<typeof Highlight>;

export const Knn = z.strictObject({
  field,
  vector: z.array(z.number()).optional(),
  text: z.string().optional(),
  k: z.int().min(1).optional(),
  filter: Query.optional(),
  nprobes: z.int().min(1).optional(),
  refine: z.int().min(1).optional(),
  image: z.string().optional().describe("A file in base64, for the field's embedder."),
  fusion: z.enum(["rank", "score"]).optional().describe("How a hybrid search joins its two rankings. Default rank."),
  weight: z.number().min(0).max(1).optional().describe("The neighbours' share of a fused score. Default 0.5."),
});
export type Knn = z.infer<typeof Knn>;
