import { z } from "zod";
import { Count, FieldName, Order, Point, Scalar } from "./common.js";

export const MAX_SLOP = 1000;

// HeroIndex's own types write an absent option as null, so the options that it knows take null too.
const boost = z.number().min(0).max(1e9).nullish();
const field = FieldName;
const fields = z.array(FieldName).min(1).describe('Field names, each with an optional weight: "title^3".');
const Operator = z.enum(["or", "and"]);
const Edits = z.literal([0, 1, 2]);
const MinimumShouldMatch = z.union(
  [z.int(), z.string().regex(/^-?\d{1,9}%?$/)],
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
    fuzziness: z.literal([0, 1, 2, "auto"]).optional(),
    prefix: z.boolean().optional(),
    minimum_should_match: MinimumShouldMatch.optional(),
  }),
  query("search_box", { value: z.string(), fields: fields.optional(), operator: Operator.optional() }),
  query("term", { field, value: Scalar }),
  query("terms", { field, values: z.array(Scalar) }),
  query("phrase", { field, value: Scalar, slop: Count.max(MAX_SLOP).nullish() }),
  query("fuzzy", { field, value: z.string(), distance: Edits.optional(), prefix: z.boolean().optional() }),
  query("prefix", { field, value: z.string() }),
  query("wildcard", { field, value: z.string() }),
  query("regex", { field, value: z.string() }),
  query("range", { field, gt: Scalar.nullish(), gte: Scalar.nullish(), lt: Scalar.nullish(), lte: Scalar.nullish() }),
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

export type Query = z.infer<(typeof leaves)[number]> | BooleanQuery | BoostQuery;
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
  ])
  .meta({ id: "Query" });

export const SortKey = z.strictObject({
  field: FieldName.describe("A fast field, or _score."),
  order: Order.optional().describe("Default asc, and desc for _score."),
  from: Point.optional().describe("On a geo field, the point from which distances are measured."),
  collation: z.string().max(100).optional().describe('On strings, the language whose order to use, such as "de".'),
});
export type SortKey = z.infer<typeof SortKey>;

export const Facet = z.strictObject({
  field: FieldName.describe("A fast field."),
  selected: z.array(Scalar).optional().describe("A hit has one of these values. An empty list is no choice."),
  size: z.int().min(1).optional().describe("How many values to count. Default 10."),
});
export type Facet = z.infer<typeof Facet>;

export const Highlight = z.strictObject({
  fields: z.array(FieldName).min(1),
  pre: z.string().max(256).optional(),
  post: z.string().max(256).optional(),
  max_chars: z.int().min(1).optional(),
  escape: z.boolean().optional(),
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
});
export type Knn = z.infer<typeof Knn>;
