import type { Field, Metric, Schema } from "../../../schemas/fields.js";
import type { OpenSearchSettings } from "../../settings/opensearch.js";
import type { StorePlace } from "../engine.js";
import { ITEM_GAP, type Slot, type SlotKind, slotsOf } from "../layout.js";
import type { Value } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { HOLE, MAX_TERM_BYTES, SEPARATOR, STACK } from "./encoding.js";

/** A date slot is a kind of its own here, because OpenSearch knows time zones only on its own date type. */
export interface Column extends Omit<Slot, "kind"> {
  kind: SlotKind | "date";
  vector?: { dim: number; metric: Metric };
}

/** By slot name. */
export type Columns = ReadonlyMap<string, Column>;

/** What a plan is translated for. Of several indexes, some may lack a column. */
export interface Layout {
  columns: Columns;
  /** In a search of several, the cluster's index for each of our names. */
  indexes?: ReadonlyMap<string, string>;
  /** The columns that only some of them have. */
  partial?: ReadonlySet<string>;
}

export function columnsOf(schema: Schema): Columns {
  const columns = new Map<string, Column>();
  for (const slot of slotsOf(schema)) {
    if (!slot.indexed && (!slot.fast || slot.kind === "vector")) continue;
    const { type, dim = 0, metric = "cosine" } = schema.fields[slot.source] as Field;
    let kind: Column["kind"] = slot.kind;
    if (type === "date") kind = "date";
    else if (type === "bool") kind = "i64";
    columns.set(slot.name, { ...slot, kind, ...(kind === "vector" && { vector: { dim, metric } }) });
  }
  return columns;
}

/** The generated id makes the name sockdex's own. The index's name is there only for people to read. */
export const indexNameOf = ({ prefix }: OpenSearchSettings, { name, id }: StorePlace): string =>
  `${prefix}-${name}-${id}`.toLowerCase();

const TYPES = {
  keyword: "keyword",
  json: "keyword",
  i64: "long",
  u64: "unsigned_long",
  f64: "double",
  date: "date",
  geo: "geo_point",
  nested: "nested",
  vector: "knn_vector",
} as const;

export const typeOf = ({ kind }: Column): string => (kind === "words" ? "text" : TYPES[kind]);

// `written` and `writer` give the order of writes, which breaks ties in every sort.
const WRITE_ORDER_PROPERTIES = { written: { type: "long" }, writer: { type: "long", index: false } };

const SPACES: Record<Metric, string> = { cosine: "cosinesimil", dot: "innerproduct", l2: "l2" };

export const hasVectors = (columns: Columns): boolean => [...columns.values()].some(({ vector }) => vector);

function propertyOf({ name, kind, fast, analyzer, vector }: Column, columns: Columns, withGraphs: boolean): Dsl {
  if (vector) {
    const method = { name: "hnsw", engine: "lucene", space_type: SPACES[vector.metric] };
    return { type: TYPES.vector, dimension: vector.dim, ...(withGraphs && { method }) };
  }
  if (kind === "nested") {
    // An inner hit has no source of its own, so `item` holds its text.
    const own = { ...WRITE_ORDER_PROPERTIES, item: { type: "binary", doc_values: true } };
    return { type: "nested", properties: { ...own, ...propertiesOf(columns, withGraphs, name) } };
  }
  if (kind !== "words") return { type: TYPES[kind], doc_values: fast };
  return {
    type: "text",
    // A built-in tokenizer gives one token at a position.
    analyzer: typeof analyzer === "string" ? "tokens" : "stacked_tokens",
    position_increment_gap: 2 * ITEM_GAP,
    // Suggestions aggregate over the tokens. Field data loads at the first suggestion, and costs nothing until then.
    fielddata: true,
  };
}

/** Names a signed copy of a u64 column, with the same order. OpenSearch sorts an unsigned array by the wrong item. */
export function sortColumnOf({ name, kind, fast }: Column): string | undefined {
  return kind === "u64" && fast ? `${name}_order` : undefined;
}

/** A slot's name within the nested field that holds it. */
export const ownNameOf = (slot: string): string => slot.slice(slot.lastIndexOf(".") + 1);

/** Names one of the columns that every document and every item has. */
export const columnAt = (level: string | undefined, name: string): string => (level ? `${level}.${name}` : name);

export const toSortColumn = (value: Value): string => String(BigInt(value) - 2n ** 63n);

export function fromSortColumn(signed: Value): Value {
  const value = BigInt(signed) + 2n ** 63n;
  return value > Number.MAX_SAFE_INTEGER ? value : Number(value);
}

/** Of the whole documents, or of the items at a level. */
export function propertiesOf(columns: Columns, withGraphs: boolean, level?: string): Dsl {
  const properties: Dsl = {};
  for (const column of columns.values()) {
    if (column.name !== columnAt(level, ownNameOf(column.name))) continue;
    properties[ownNameOf(column.name)] = propertyOf(column, columns, withGraphs);
    const sortColumn = sortColumnOf(column);
    if (sortColumn) properties[ownNameOf(sortColumn)] = { type: "long", index: false };
  }
  return properties;
}

export const MAX_INT = 2 ** 31 - 1;
// Lifts the cluster's limits below. The daemon enforces its own before it makes a request.
const NO_LIMIT = MAX_INT;

export function indexDefinition(columns: Columns, { shards, replicas }: OpenSearchSettings): Dsl {
  return {
    settings: {
      number_of_shards: shards,
      number_of_replicas: replicas,
      ...(hasVectors(columns) && { knn: true }),
      // These two defaults are explicit, so that no index template can weaken them.
      "translog.durability": "request",
      refresh_interval: "1s",
      "mapping.total_fields.limit": NO_LIMIT,
      "mapping.nested_fields.limit": NO_LIMIT,
      "mapping.nested_objects.limit": NO_LIMIT,
      "mapping.depth.limit": 1000,
      max_result_window: NO_LIMIT,
      max_inner_result_window: NO_LIMIT,
      max_terms_count: NO_LIMIT,
      max_regex_length: NO_LIMIT,
      // The daemon analyses text itself, with the embedded engine's analyzers. The cluster only splits it.
      analysis: {
        tokenizer: {
          split: { type: "char_group", tokenize_on_chars: [SEPARATOR], max_token_length: MAX_TERM_BYTES + 1 },
          // Slower, but it has no limit on the length of what it gives.
          split_stacks: { type: "simple_pattern_split", pattern: SEPARATOR },
        },
        filter: {
          holes: { type: "stop", stopwords: [HOLE] },
          unstack: { type: "pattern_capture", patterns: [`([^${STACK}]+)`], preserve_original: false },
        },
        analyzer: {
          tokens: { tokenizer: "split", filter: ["holes"] },
          stacked_tokens: { tokenizer: "split_stacks", filter: ["holes", "unstack"] },
        },
      },
    },
    mappings: {
      dynamic: "strict",
      _source: { includes: ["doc"] },
      properties: {
        doc: { type: "keyword", index: false, doc_values: false },
        ...WRITE_ORDER_PROPERTIES,
        ...propertiesOf(columns, true),
      },
    },
  };
}
