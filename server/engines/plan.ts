// A plan is a request after checking and lowering: plain data in terms of slots, with no text left to parse.

import type { Point } from "../../schemas/common.js";
import type { Path, Reason } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import type { ItemScores, SortMode } from "../../schemas/queries.js";
import type { AggregationPlan, AggregationResult } from "./aggregation-plan.js";
import type { FunctionScorePlan } from "./score-functions.js";
import type { SearchBoxPlan } from "./search-box.js";

/** A value as a slot holds it. Booleans occur only inside a `json` slot. */
export type Value = string | number | bigint | boolean;

/** A slot, and for a `json` slot the dotted path inside it. There, a value matches only values of its own type. */
export interface Target {
  slot: string;
  path?: string;
}

export interface Bound {
  value: Value;
  inclusive: boolean;
}

/** Where a pattern is in its request, for the error. Only the engine finds out that a pattern does not compile. */
export interface Origin {
  reason: Reason;
  path: Path;
}

/** Values for a `words` slot are tokens, already analysed. A match scores 1 unless its op is described as ranked. */
export type QueryPlan =
  | { op: "all" }
  | { op: "none" }
  /** Ranked by BM25 on an indexed `words` or `keyword` slot. */
  | ({ op: "term"; value: Value } & Target)
  | ({ op: "terms"; values: Value[] } & Target)
  | { op: "ids"; values: string[] }
  /** Two tokens or more, each with its position. Ranked by BM25. */
  | { op: "phrase"; slot: string; tokens: [position: number, token: string][]; slop: number }
  /** As `phrase`, but its last token is only the start of a term. */
  | { op: "phrase_prefix"; slot: string; tokens: [position: number, token: string][]; slop: number }
  /** At least one bound. On an integer slot the bounds are integers that the slot can hold. */
  | ({ op: "range"; lower?: Bound; upper?: Bound } & Target)
  /** On a `json` slot, a value at the path or anywhere below it. */
  | ({ op: "exists" } & Target)
  | ({ op: "prefix"; value: string } & Target)
  /** `*` is any run of characters, `?` is one, and a backslash escapes. */
  | ({ op: "wildcard"; value: string; lenient?: boolean; origin: Origin } & Target)
  /** With `lenient`, a pattern that does not compile matches nothing. */
  | ({ op: "regex"; value: string; lenient?: boolean; origin: Origin } & Target)
  /**
   * Tokens within `distance` edits of the value, or with `prefix`, whose start is. Fewer edits always rank higher.
   * They share the value's first `exactStart` characters.
   */
  | ({ op: "fuzzy"; value: string; distance: number; prefix: boolean; exactStart?: number } & Target)
  | SearchBoxPlan
  | { op: "geo_distance"; slot: string; center: Point; meters: number }
  /** A point that is at least `from` meters away, and less than `to`. */
  | { op: "geo_ring"; slot: string; center: Point; from: number; to?: number }
  /** A box with `left` greater than `right` crosses the date line. */
  | { op: "geo_box"; slot: string; top: number; left: number; bottom: number; right: number }
  /** Sums its `must` and `should` scores. It has a `must` or a `filter` clause, or `minimumShould` is at least 1. */
  | { op: "bool"; must: QueryPlan[]; should: QueryPlan[]; filter: QueryPlan[]; not: QueryPlan[]; minimumShould: number }
  | { op: "boost"; query: QueryPlan; factor: number }
  | { op: "constant"; query: QueryPlan }
  /** Scores as the best of its queries, plus `tieBreaker` times the others. */
  | { op: "dis_max"; queries: QueryPlan[]; tieBreaker: number }
  | { op: "min_score"; query: QueryPlan; min: number }
  | FunctionScorePlan
  /** Matches what holds a matching item. A level is the slot of a nested field. */
  | { op: "nested"; level: string; query: QueryPlan; scoreMode: ItemScores }
  /** In a search of several indexes, each has its own query. One that no case names has no match. */
  | { op: "by_index"; cases: { indexes: string[]; query: QueryPlan }[] };

/** The items of a nested field that match a query. */
export interface Items {
  level: string;
  query: QueryPlan;
}

/** Inside a `json` slot, numbers come before strings and strings before booleans, in either direction. */
export type SortPlan = {
  descending: boolean;
  /** What several values sort by. Any but `min` and `max` needs numbers, and gives a double. */
  mode: SortMode;
  missing: "first" | "last" | { value: Value };
  /** The values are those of these items. */
  items?: Items;
} & (
  | { by: "score" }
  /** `collation` is a well-formed BCP 47 tag. Strings that it holds equal sort by their bytes. */
  | ({ by: "value"; collation?: string } & Target)
  | { by: "distance"; slot: string; from: Point }
);

/** A hit's place in the order of writes, in its engine's own form. */
export type Written = number | string;

/** The last hit of the previous page. Without `tie`, every hit with these values has been seen. */
export interface After {
  /** One for each sort key, or else the score. Null is a missing value. */
  values: (Value | null)[];
  tie?: { index?: string; written: Written };
}

/** What is wanted of each hit besides its score. `HitDetails` holds the answers. */
export interface WantedDetails {
  sort?: boolean;
  version?: boolean;
  explain?: boolean;
  innerHits?: (Items & { offset: number; limit: number })[];
}

export interface SearchPlan {
  query: QueryPlan;
  /** Limits the hits and their total, but not the aggregations. */
  postFilter?: QueryPlan;
  /** With no keys, hits are sorted by score. Ties go to the document that was written first. */
  sort: SortPlan[];
  after?: After;
  /** Keeps only the first `size` hits with each value of a key. */
  collapse?: { key: SortPlan & { by: "value" }; size: number };
  offset: number;
  limit: number;
  details?: WantedDetails;
  countTotal: boolean;
  aggregations: AggregationPlan[];
  /** Fields that the sort and the aggregations may read, though no searched index has them. */
  absent?: Schema;
  maxBuckets: number;
  timeoutMs: number;
}

export interface SearchResult {
  /** Null only where the plan did not ask for it. */
  total: number | null;
  /** Three lines for each hit: its id as JSON, its score with any details, and the whole document. `hitsIn` parses them. */
  hits: Buffer;
  aggregations: AggregationResult[];
}
