// Translates sort keys for OpenSearch, and converts its hits to the engines' line format.
import { hitLines } from "../pages.js";
import type { SortPlan } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { type Ranks, sortByRank } from "./collation.js";
import { sortKeyScript } from "./json-slot.js";
import { type Columns, sortColumnOf } from "./mapping.js";

export interface Hit {
  _id: string;
  _source: { doc: string };
  _score: number | string | null;
  sort: unknown[];
}

export interface Hits {
  total?: { value: number };
  hits: Hit[];
}

const MAX_SCORE = 3.4028235e38;

export const WRITE_ORDER: Dsl[] = [{ written: "asc" }, { writer: "asc" }];

function presentFirst(field: string): Dsl {
  return {
    _script: { type: "number", script: { source: "doc[params.field].size() == 0 ? 1 : 0", params: { field } } },
  };
}

function sortKeys(key: SortPlan, columns: Columns, ranks: Ranks | undefined): Dsl[] {
  const order = key.descending ? "desc" : "asc";
  if (key.by === "score") return [{ _score: order }];
  const mode = key.descending ? "max" : "min";
  // OpenSearch puts a document without a point infinitely far away.
  if (key.by === "distance") return [presentFirst(key.slot), { _geo_distance: { [key.slot]: key.from, order, mode } }];
  const collated = ranks?.get(key);
  if (collated) return [sortByRank(key.slot, collated)];
  const column = columns.get(key.slot);
  const kind = column?.kind;
  if (kind === "json") return [{ _script: { type: "string", order, script: sortKeyScript(key, key.descending) } }];
  const byValue = { [(column && sortColumnOf(column)) ?? key.slot]: { order, mode, missing: "_last" } };
  // A missing integer counts as the type's last value, and would tie with a real one such as an unsigned 0.
  return kind === "u64" || kind === "i64" ? [byValue, presentFirst(key.slot)] : [byValue];
}

export function translateSort(sort: SortPlan[], columns: Columns, ranks?: Ranks): Dsl {
  const keys = sort.length > 0 ? sort.flatMap((key) => sortKeys(key, columns, ranks)) : [{ _score: "desc" }];
  return { sort: [...keys, ...WRITE_ORDER], track_scores: sort.length > 0 };
}

/** `top_hits` sorted by score gives the score only in `sort[0]`. A score that overflows comes as "Infinity". */
const scoreOf = ({ _score, sort }: Hit): number => Math.min(Number(_score ?? sort[0]) || 0, MAX_SCORE);

export function linesOf(hits: Hit[]): Buffer {
  return hitLines(hits.map((hit) => ({ id: hit._id, score: scoreOf(hit), source: hit._source.doc })));
}
