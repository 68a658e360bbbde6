// Queries whose scores owe nothing to BM25, and so must be equal on both engines.
import fc from "fast-check";
import { between, list, maybe, one, record } from "./arbitraries.js";
import { point, values } from "./documents.js";
import { partQuery, plainItemQuery, plainQuery } from "./queries.js";

const boost = maybe(one(0.5, 2, 3));
/** No score falls on one of these, where rounding would decide. */
export const minScore = one(0.3137, 0.9371, 1.7319, 4.1713);

function scoreFunction(prefix: string, filter: fc.Arbitrary<object>) {
  const decayOn = (name: string, options: object) =>
    record({
      [prefix + name]: record({ ...options, decay: maybe(one(0.2, 0.9)) }),
      multi_value_mode: maybe(one("min", "max", "avg", "sum")),
    });
  const decay = fc.oneof(
    ...["int", "unsigned", "real"].map((name) =>
      decayOn(name, { origin: values.int, scale: one(7.5, 40), offset: maybe(one(2)) }),
    ),
    decayOn("when", { origin: values.when, scale: one("90d", "4000h"), offset: maybe(one("10d")) }),
    decayOn("at", { origin: point(0.3), scale: one("5000km", "4000mi"), offset: maybe(one("500km")) }),
  );
  const factor = fc.oneof(
    record({
      field: `${prefix}unsigned`,
      factor: maybe(one(1.5, 3)),
      modifier: maybe(one("log1p", "log2p", "ln1p", "ln2p", "sqrt")),
      missing: 2,
    }),
    record({ field: one(`${prefix}int`, `${prefix}real`), factor: 0.1, modifier: "square", missing: 3 }),
  );
  const common = { filter: maybe(filter), weight: maybe(one(0, 0.5, 2, 3)) };
  return fc.oneof(
    record({ ...common, weight: one(0.5, 2, 3) }),
    record({ ...common, field_value_factor: factor }),
    ...["gauss", "exp", "linear"].map((curve) => record({ ...common, [curve]: decay })),
  );
}

function scored(prefix: "" | "items.", depth: number): fc.Arbitrary<object> {
  const filter = prefix ? plainItemQuery : plainQuery;
  const constant = fc.oneof(record({ type: "all", boost }), record({ type: "constant_score", filter, boost }));
  if (depth === 0) return constant;
  const inner = scored(prefix, depth - 1);
  const score_mode = maybe(one("avg", "sum", "min", "max", "none"));
  const byFunctions = record({
    type: "function_score",
    query: maybe(inner),
    functions: list(scoreFunction(prefix, filter), 0, 3),
    score_mode: maybe(one("multiply", "sum", "avg", "first", "max", "min")),
    boost_mode: maybe(one("multiply", "replace", "sum", "avg", "max", "min")),
    max_boost: maybe(between(1, 4)),
    min_score: fc.oneof(one(undefined), maybe(minScore)),
    boost,
  });
  return fc.oneof(
    byFunctions,
    byFunctions,
    record({ type: "dis_max", queries: list(inner, 1, 3), tie_breaker: maybe(one(0.25, 1)), boost }),
    record({
      type: "boolean",
      must: maybe(list(inner, 1, 1)),
      should: list(inner, 1, 2),
      filter: maybe(list(filter, 1, 1)),
      boost,
    }),
    prefix
      ? record({ type: "nested", path: "items.parts", query: partQuery, score_mode, boost })
      : record({ type: "nested", path: "items", query: scored("items.", depth - 1), score_mode, boost }),
  );
}

export const scoredQuery = fc.oneof(scored("", 1), scored("", 2));

const inner_hits = record({ size: maybe(between(0, 4)), from: maybe(between(0, 1)) });
const withItems = record({
  type: "nested",
  path: "items",
  query: fc.oneof(
    scored("items.", 0),
    plainItemQuery.map((filter) => ({ type: "constant_score", filter })),
  ),
  inner_hits,
});
const byItemValue = record({
  type: "nested",
  path: "items",
  query: { type: "function_score", functions: [{ field_value_factor: { field: "items.unsigned", missing: 1 } }] },
  inner_hits: { name: "best" },
});
const withParts = record({ type: "nested", path: "items.parts", query: partQuery, inner_hits });

export const innerHitsQuery = fc.oneof(
  withItems,
  withParts,
  byItemValue,
  record({
    type: "boolean",
    should: fc.tuple(withItems, withParts, byItemValue, record({ type: "constant_score", filter: plainQuery })),
  }),
);

/** Scores that are whole numbers, so that both engines have the same ties. */
export const steppedQuery = record({
  type: "boolean",
  should: list(record({ type: "constant_score", filter: plainQuery, boost: between(1, 4) }), 1, 3),
});
