// `multi_terms` and `composite` as OpenSearch's JSON, and the parts of their keys.
import type { AggregationPlan, CompositeSource, KeySource, Tuple } from "../aggregation-plan.js";
import type { Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { decodeJsonTerm, termsScript } from "./json-slot.js";
import { integersOr, sourceKeys } from "./key-scripts.js";
import { type Column, type Columns, fromSortColumn, sortColumnOf, toSortColumn } from "./mapping.js";
import { encodeValue } from "./queries.js";

type Plan<Op extends AggregationPlan["op"]> = AggregationPlan & { op: Op };

const VALUE_TYPES: Record<string, string> = { keyword: "string", json: "string", f64: "double" };

/** Unsigned values come from their signed copy, since OpenSearch orders and compares them wrongly in tuples. */
function valuesOf(source: KeySource, columns: Columns): Dsl {
  const column = columns.get(source.slot) as Column;
  const value_type = VALUE_TYPES[column.kind] ?? "long";
  if (column.kind === "json") return { script: termsScript(source, source.missing), value_type };
  return {
    field: sortColumnOf(column) ?? source.slot,
    value_type,
    format: column.kind === "date" ? "epoch_millis" : undefined,
  };
}

function encodeTerm(source: KeySource, value: Value, columns: Columns): Value {
  const column = columns.get(source.slot) as Column;
  if (sortColumnOf(column)) return BigInt(toSortColumn(value));
  return column.kind === "keyword" || column.kind === "json" ? encodeValue(source, value, columns) : value;
}

export function decodeTerm({ slot }: KeySource, key: Value, columns: Columns): Value {
  const column = columns.get(slot) as Column;
  if (sortColumnOf(column)) return fromSortColumn(key);
  if (column.kind === "json") return decodeJsonTerm(key as string);
  return column.kind === "date" ? Number(key) : key;
}

export function multiTermsFields({ fields }: Plan<"multi_terms">, columns: Columns): Dsl[] {
  return fields.map((source) => {
    const isInColumn = source.missing !== undefined && source.path === undefined;
    const missing = isInColumn ? encodeTerm(source, source.missing as Value, columns) : undefined;
    const column = columns.get(source.slot) as Column;
    // An index that lacks the column could not read a missing date.
    const needsScript = typeof missing === "bigint" || column.kind === "date";
    if (missing !== undefined && needsScript) return integersOr(column, missing);
    return { ...valuesOf(source, columns), missing: missing === undefined ? undefined : String(missing) };
  });
}

const sourceNameAt = (position: number): string => `s${position}`;

export function compositeOptions({ sources, size, after }: Plan<"composite">, columns: Columns): Dsl {
  const optionsOf = (source: CompositeSource): Dsl => ({
    ...sourceKeys(source, columns.get(source.slot) as Column),
    order: source.descending ? "desc" : "asc",
    missing_bucket: source.missingBucket !== undefined,
    missing_order: source.missingBucket,
  });
  const encodePart = (source: CompositeSource, part: Value | null): Value | null => {
    if (part === null) return null;
    return source.op === "terms" ? encodeTerm(source, part, columns) : part;
  };
  return {
    size,
    sources: sources.map((source, at) => ({ [sourceNameAt(at)]: { terms: optionsOf(source) } })),
    after:
      after &&
      Object.fromEntries(sources.map((source, at) => [sourceNameAt(at), encodePart(source, after[at] ?? null)])),
  };
}

export function decodeComposite(
  { sources }: Plan<"composite">,
  key: Record<string, Value | null>,
  columns: Columns,
): Tuple {
  return sources.map((source, at) => {
    const part = key[sourceNameAt(at)] ?? null;
    if (part === null) return null;
    return source.op === "terms" ? decodeTerm(source, part, columns) : part;
  });
}
