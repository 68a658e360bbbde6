// Queries, sort keys and aggregations that reach into the items of nested fields.
import fc from "fast-check";
import type { Aggregation, Aggregations } from "../../../schemas/aggregations.js";
import { ItemScores, type NestedQuery, type Query, type SortKey } from "../../../schemas/queries.js";
import { fieldNamed, fieldsAt, isBelow, levelOf, NESTED_PATHS, ROOT } from "../evaluator/fields.js";
import { onField } from "./aggregations.js";
import { LEAVES, onEach, query, range, treesOf } from "./queries.js";
import { functionScoreOf } from "./score-functions.js";
import { sortKeyOn } from "./sorting.js";
import { between, listOf, oneOf, point, sentence, shaped, valueFor } from "./values.js";

const fieldAt = (level: string, name: string): string => (level === ROOT ? name : `${level}.${name}`);
const pathsBelow = (level: string): string[] => NESTED_PATHS.filter((path) => isBelow(path, level));
const either = <T>(choices: fc.Arbitrary<T>[]): fc.Arbitrary<T> => fc.noBias(fc.oneof(...choices));

/** These score the same whatever else the index holds. */
export function constantLeafAt(level: string): fc.Arbitrary<Query> {
  const tag = fieldAt(level, "tag");
  const names = fieldsAt(level).map(({ name }) => name);
  const leaves = [
    LEAVES.all,
    range(fieldAt(level, "delta")),
    query("constant_score", { filter: query("terms", { field: tag, values: listOf(valueFor(tag), 1, 6) }) }),
    query("exists", { field: oneOf(names) }),
  ];
  if (level === "parts") leaves.push(query("geo_distance", { field: "parts.place", center: point, radius_m: 6e6 }));
  return either(leaves);
}

export function textLeafAt(level: string): fc.Arbitrary<Query> {
  const field = level === ROOT ? "body" : fieldAt(level, "text");
  return either([
    query("match", { field, value: sentence(1, 3) }, { operator: oneOf(["or", "and"]) }),
    query("phrase", { field, value: sentence(1, 2) }),
  ]);
}

export function anyLeafAt(level: string): fc.Arbitrary<Query> {
  const text = level === ROOT ? "body" : fieldAt(level, "text");
  return either([
    constantLeafAt(level),
    textLeafAt(level),
    onEach(["tag", "delta"], (name) =>
      query("term", { field: fieldAt(level, name), value: valueFor(fieldAt(level, name)) }),
    ),
    query(oneOf(["prefix", "fuzzy"]) as never, { field: text, value: oneOf(["sea", "tid", "run"]) }),
  ]);
}

type LeafAt = (level: string) => fc.Arbitrary<Query>;

/** A nested query on any path below `level`, which may hold further ones. */
export function nestedQueryAt(level: string, leafAt: LeafAt): fc.Arbitrary<NestedQuery> {
  const score_mode = oneOf(ItemScores.options);
  return either(
    pathsBelow(level).map((path) => query("nested", { path, query: treeAt(path, leafAt) }, { score_mode })),
  ) as fc.Arbitrary<NestedQuery>;
}

/** A query on the rows of `level`. */
export function treeAt(level: string, leafAt: LeafAt): fc.Arbitrary<Query> {
  const leaf = leafAt(level);
  const scored = functionScoreOf(constantLeafAt(level), leaf, [fieldAt(level, "delta")]);
  const deeper =
    pathsBelow(level).length > 0 ? [{ weight: level === ROOT ? 8 : 2, arbitrary: nestedQueryAt(level, leafAt) }] : [];
  return treesOf(fc.oneof({ weight: 3, arbitrary: leaf }, scored, ...deeper), 1);
}

const hasWholeValues = (name: string): boolean => !["text", "geo"].includes(fieldNamed(name).type);

export const nestedSortKey: fc.Arbitrary<SortKey> = either(
  NESTED_PATHS.flatMap((path) => {
    const nested = shaped({}, { path: fc.constant(path), filter: treeAt(path, anyLeafAt) });
    return fieldsAt(path)
      .filter(({ type }) => type !== "text")
      .map(({ name }) => sortKeyOn(name, { nested }));
  }),
);

function metricAt(level: string): fc.Arbitrary<Aggregation> {
  const number = onField([fieldAt(level, "delta")]);
  const key = onField([fieldAt(level, "tag"), fieldAt(level, "delta")]);
  const metrics = [
    ...["stats", "percentiles", "median_absolute_deviation"].map((kind) => shaped<Aggregation>({ [kind]: number })),
    ...["cardinality", "value_count"].map((kind) => shaped<Aggregation>({ [kind]: key })),
  ];
  if (level === "parts") metrics.push(shaped({ geo_centroid: { field: "parts.place" } }));
  if (level === ROOT) metrics.push(shaped({ top_hits: shaped({ sort: listOf(nestedSortKey, 1, 2) }) }));
  else metrics.push(shaped({ top_hits: shaped({ sort: listOf(sortKeyOn(fieldAt(level, "delta")), 1, 1) }) }));
  return either(metrics);
}

function bucketsAt(level: string): fc.Arbitrary<Aggregation> {
  const keys =
    level === ROOT
      ? ["tag", "delta"]
      : fieldsAt(level)
          .map(({ name }) => name)
          .filter(hasWholeValues);
  const field = fieldAt(level, "delta");
  const filter = treeAt(level, anyLeafAt);
  const buckets = {
    terms: onField(keys, { size: between(1, 5), min_doc_count: between(0, 2) }),
    multi_terms: shaped({ terms: listOf(onField(keys), 2, 2), size: between(1, 5) }),
    rare_terms: onField(keys, { max_doc_count: between(1, 4) }),
    histogram: shaped({ field, interval: 6 }),
    range: shaped({ field, ranges: [{ to: 3 }, { from: -3 }] }),
    missing: shaped({ field: oneOf(keys) }),
    filter,
    filters: shaped({ filters: listOf(filter, 1, 2), other_bucket: true }),
    ...(keys.includes("parts.at") && { auto_date_histogram: onField(["parts.at"], { buckets: between(1, 4) }) }),
  };
  return either(Object.entries(buckets).map(([kind, options]) => shaped({ [kind]: options })));
}

const known = new Map<string, fc.Arbitrary<Aggregations>>();

/** Aggregations on the rows of `level`, that go down to items and back up as they nest. */
export function aggregationsAt(level: string, depth: number): fc.Arbitrary<Aggregations> {
  const name = `${level} ${depth}`;
  if (!known.has(name)) {
    const one = depth === 0 ? metricAt(level) : parentAt(level, depth);
    known.set(
      name,
      listOf(one, 1, 2).map((list) => Object.fromEntries(list.map((each, at) => [`d${depth}_${at}`, each]))),
    );
  }
  return known.get(name) as fc.Arbitrary<Aggregations>;
}

function parentAt(level: string, depth: number): fc.Arbitrary<Aggregation> {
  const above = (parent: fc.Arbitrary<Aggregation>, inner: string) =>
    fc.tuple(parent, aggregationsAt(inner, depth - 1)).map(([own, aggs]) => ({ ...own, aggs }));
  const down = pathsBelow(level).map((path) => above(shaped({ nested: { path } }), path));
  const holders = level === ROOT ? [] : [...new Set([ROOT, levelOf(level)])];
  const up = holders.map((path) => above(shaped({ reverse_nested: path === ROOT ? {} : { path } }), path));
  return fc.oneof(
    { withCrossShrink: true },
    metricAt(level),
    { weight: 3, arbitrary: above(bucketsAt(level), level) },
    { weight: 4, arbitrary: either([...down, ...up]) },
  );
}

/** A composite may stand under a nested aggregation, though under no other bucket. */
export const compositeOfItems: fc.Arbitrary<Aggregations> = either(
  NESTED_PATHS.map((path) => {
    const source = (name: string) =>
      shaped({
        [name]: shaped({
          terms: shaped(
            { field: fieldAt(path, name) },
            { missing_bucket: fc.boolean(), order: oneOf(["asc", "desc"]) },
          ),
        }),
      });
    const composite = shaped({ sources: fc.tuple(source("tag"), source("delta")), size: between(1, 20) });
    return shaped({
      items: shaped({
        nested: { path },
        aggs: shaped({ pairs: shaped({ composite, aggs: aggregationsAt(path, 1) }) }),
      }),
    });
  }),
);
