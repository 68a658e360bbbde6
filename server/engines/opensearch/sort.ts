// Sort keys as OpenSearch's JSON. One of ours may take two of its keys, and their values differ from ours.
import { SockdexError } from "../../../schemas/errors.js";
import { MAX_SHOWN_SCORE } from "../combine.js";
import { foreignTieBreaker } from "../errors.js";
import type { After, SortPlan, Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { type Orders, rankScript } from "./collation.js";
import { encodeKeyword } from "./encoding.js";
import { jsonSortKey, VALUES } from "./json-slot.js";
import { type Column, columnAt, fromSortColumn, type Layout, sortColumnOf, toSortColumn, typeOf } from "./mapping.js";
import { translateQuery } from "./queries.js";

/** One of our keys. */
interface Key {
  keys: Dsl[];
  /** From a hit's values for `keys`. */
  decode(raw: unknown[]): Value | null;
  encode(value: Value | null): unknown[];
}

const BY_SCORE: SortPlan = { by: "score", descending: true, mode: "max", missing: "last" };
/** What OpenSearch's script sort gives a document that has no items. */
const ABSENT = Number.MAX_VALUE;
const IS_ABSENT = `${VALUES}.size() == 0 ? Double.MAX_VALUE : 0`;
const LONGS = { least: -(2n ** 63n), greatest: 2n ** 63n - 1n };

export const writeOrderAt = (level: string | undefined): Dsl[] =>
  ["written", "writer"].map((name) => ({ [columnAt(level, name)]: { order: "asc", unmapped_type: "long" } }));

const orderOf = ({ descending }: SortPlan): string => (descending ? "desc" : "asc");

/** Whether documents without a value sort as if theirs were the greatest. */
const missingIsGreatest = ({ descending, missing }: SortPlan): boolean => descending === (missing === "first");

/** Puts documents without a point at their end. By the distance alone, they would always be the farthest. */
function presenceKey(field: string, { missing }: SortPlan, nested: Dsl | undefined): Dsl {
  const script = { source: IS_ABSENT, params: { field } };
  return { _script: { type: "number", script, order: missing === "first" ? "desc" : "asc", mode: "min", nested } };
}

function distanceKey(plan: SortPlan & { by: "distance" }, nested: Dsl | undefined): Key {
  const byDistance = { [plan.slot]: plan.from, order: orderOf(plan), mode: plan.mode, nested, ignore_unmapped: true };
  return {
    keys: [presenceKey(plan.slot, plan, nested), { _geo_distance: byDistance }],
    decode: ([absent, meters]) => (absent ? null : Number(meters)),
    encode: (meters) => (meters === null ? [ABSENT, "Infinity"] : [0, meters]),
  };
}

function collatedKey(plan: SortPlan & { by: "value" }, strings: string[]): Key {
  const missing = missingIsGreatest(plan) ? strings.length : -1;
  const script = rankScript(plan.slot, strings, plan.mode === "max", missing);
  return {
    keys: [{ _script: { type: "number", script, order: orderOf(plan) } }],
    decode: ([rank]) => strings[rank as number] ?? null,
    encode: (text) => [text === null ? missing : strings.indexOf(text as string)],
  };
}

function columnKey(plan: SortPlan & { by: "value" }, column: Column, nested: Dsl | undefined): Key {
  const { mode, missing } = plan;
  const isCombined = mode !== "min" && mode !== "max";
  const signed = isCombined ? undefined : sortColumnOf(column);
  const isLong = !isCombined && column.kind !== "keyword" && column.kind !== "f64";
  const toRaw = (value: Value): unknown => {
    if (column.kind === "keyword") return encodeKeyword(String(value));
    return signed ? BigInt(toSortColumn(value)) : value;
  };
  const fromRaw = (raw: unknown): Value => (signed ? fromSortColumn(raw as Value) : (raw as Value));
  const keyWith = (options: Dsl = {}): Dsl => ({
    [signed ?? column.name]: {
      order: orderOf(plan),
      mode,
      missing: typeof missing === "string" ? `_${missing}` : toRaw(missing.value),
      nested,
      unmapped_type: signed ? "long" : typeOf(column),
      // Otherwise the mean of integers is rounded.
      numeric_type: isCombined ? "double" : undefined,
      ...options,
    },
  });
  const key = keyWith();
  const infinity = missingIsGreatest(plan) ? "Infinity" : "-Infinity";
  if (typeof missing !== "string")
    return { keys: [key], decode: ([raw]) => fromRaw(raw), encode: (value) => [toRaw(value ?? missing.value)] };
  if (isLong) {
    const end = missingIsGreatest(plan) ? LONGS.greatest : LONGS.least;
    return {
      // A missing integer sorts as one that a document may hold. As a double it is infinite, which tells them apart.
      keys: [key, keyWith({ numeric_type: "double" })],
      decode: ([raw, double]) => (double === infinity ? null : fromRaw(raw)),
      encode: (value) => (value === null ? [end, infinity] : [toRaw(value), Number(toRaw(value))]),
    };
  }
  const absent = column.kind === "keyword" ? null : infinity;
  return {
    keys: [key],
    decode: ([raw]) => (raw === absent ? null : (raw as Value)),
    encode: (value) => [value === null ? absent : toRaw(value)],
  };
}

function nestedOf({ items, mode, by }: SortPlan, layout: Layout): Dsl | undefined {
  if (!items) return undefined;
  if (mode === "median") {
    throw new SockdexError(
      "UNSUPPORTED",
      'OpenSearch cannot sort by the median of a nested field\'s items. Use "avg".',
    );
  }
  if (by === "distance" && layout.partial?.has(items.level)) {
    const message = "OpenSearch cannot sort by a distance inside a nested field that some of the indexes lack.";
    throw new SockdexError("UNSUPPORTED", message);
  }
  return { path: items.level, filter: translateQuery(items.query, layout) };
}

function keyFor(plan: SortPlan, layout: Layout, orders: Orders): Key {
  if (plan.by === "score") {
    // A score that overflows comes as "Infinity".
    return {
      keys: [{ _score: orderOf(plan) }],
      decode: ([score]) => Math.min(Number(score), MAX_SHOWN_SCORE),
      encode: (score) => [score],
    };
  }
  const nested = nestedOf(plan, layout);
  if (plan.by === "distance") return distanceKey(plan, nested);
  const strings = orders.get(plan);
  if (strings) return collatedKey(plan, strings);
  const column = layout.columns.get(plan.slot) as Column;
  if (column.kind !== "json") return columnKey(plan, column, nested);
  const { script, decode, encode } = jsonSortKey(plan);
  return {
    keys: [{ _script: { type: "string", order: orderOf(plan), script } }],
    decode: ([key]) => decode(key as string),
    encode: (value) => [encode(value)],
  };
}

/** A plan's sort keys, followed by the order of writes. */
export class Sort {
  private readonly keys: Key[];

  /** `level` is that of the hits, if they are items. */
  constructor(
    plans: SortPlan[],
    layout: Layout,
    orders: Orders,
    private readonly level?: string,
  ) {
    this.keys = (plans.length > 0 ? plans : [BY_SCORE]).map((plan) => keyFor(plan, layout, orders));
  }

  get dsl(): Dsl[] {
    return [...this.keys.flatMap(({ keys }) => keys), ...writeOrderAt(this.level)];
  }

  /** `raw` is a hit's `sort`, which may go on with further keys. */
  decode(raw: unknown[]): { sort: (Value | null)[]; written: string } {
    const left = [...raw];
    const sort = this.keys.map(({ keys, decode }) => decode(left.splice(0, keys.length)));
    return { sort, written: left.slice(0, 2).join(":") };
  }

  /** The score among a hit's sort values, if it is one of the keys. */
  scoreIn(raw: unknown[]): unknown {
    return raw[this.dsl.findIndex((key) => "_score" in key)];
  }

  encode({ values, tie }: After): unknown[] {
    if (typeof tie?.written === "number") throw foreignTieBreaker();
    const written = tie ? tie.written.split(":").map(BigInt) : [LONGS.greatest, LONGS.greatest];
    return [...this.keys.flatMap(({ encode }, at) => encode(values[at] ?? null)), ...written];
  }
}
