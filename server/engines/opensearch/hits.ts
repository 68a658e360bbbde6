// OpenSearch's hits in the engines' form.
import type { Explanation } from "../../../schemas/methods/search.js";
import { MAX_SHOWN_SCORE } from "../combine.js";
import { type HitDetails, hitLines } from "../pages.js";
import type { WantedDetails } from "../plan.js";
import type { Dsl } from "./cluster.js";
import { columnAt, type Layout } from "./mapping.js";
import { translateQuery } from "./queries.js";
import type { Sort } from "./sort.js";

interface NestedIdentity {
  offset: number;
  _nested?: NestedIdentity;
}

export interface Hit {
  _index: string;
  _id: string;
  _source: { doc: string };
  _score: number | string | null;
  _version?: number;
  _explanation?: Explanation;
  _nested?: NestedIdentity;
  sort: unknown[];
  fields?: Record<string, unknown[]>;
  inner_hits?: Record<string, { hits: Required<Hits> }>;
}

export interface Hits {
  total?: { value: number };
  hits: Hit[];
}

/** The options that fetch the text of hits that are items. */
export const itemTextAt = (level: string): Dsl => ({ _source: false, docvalue_fields: [columnAt(level, "item")] });

function textOfItem({ fields = {} }: Hit): string {
  return Buffer.from(String(Object.values(fields)[0]?.[0]), "base64").toString();
}

function offsetsIn(identity: NestedIdentity | undefined): number[] {
  return identity ? [identity.offset, ...offsetsIn(identity._nested)] : [];
}

/** Queries that fetch each hit's matching items. They are to stand where they need not match. */
export function innerHitQueries({ innerHits = [] }: WantedDetails, layout: Layout): Dsl[] {
  return innerHits.map(({ level, query, offset, limit }, position) => ({
    nested: {
      path: level,
      query: translateQuery(query, layout),
      ignore_unmapped: true,
      // With a `from` past the last item, OpenSearch would give a total of 0.
      inner_hits: { name: `i${position}`, size: offset + limit, ignore_unmapped: true, ...itemTextAt(level) },
    },
  }));
}

/** A score that overflows comes as "Infinity". */
export const scoreOf = (score: unknown): number => Math.min(Number(score) || 0, MAX_SHOWN_SCORE);

function innerHitsOf(hit: Hit, position: number, offset: number): NonNullable<HitDetails["innerHits"]>[number] {
  const { total, hits = [] } = hit.inner_hits?.[`i${position}`]?.hits ?? {};
  const items = hits.slice(offset).map((item) => ({
    offsets: offsetsIn(item._nested),
    score: scoreOf(item._score),
    source: textOfItem(item),
  }));
  return { total: total?.value ?? 0, hits: items };
}

export function linesOf(hits: Hit[], sort: Sort, wanted: WantedDetails | undefined, { indexes }: Layout): Buffer {
  const names = new Map([...(indexes ?? [])].map(([name, index]) => [index, name]));
  const detailsOf = (hit: Hit): HitDetails => ({
    index: names.get(hit._index),
    ...(wanted?.sort && sort.decode(hit.sort)),
    version: hit._version,
    offsets: hit._nested && offsetsIn(hit._nested),
    explanation: hit._explanation,
    innerHits: wanted?.innerHits?.map(({ offset }, position) => innerHitsOf(hit, position, offset)),
  });
  return hitLines(
    hits.map((hit) => ({
      id: hit._id,
      score: scoreOf(hit._score ?? sort.scoreIn(hit.sort)),
      details: wanted || indexes ? detailsOf(hit) : undefined,
      source: hit._nested ? textOfItem(hit) : hit._source.doc,
    })),
  );
}
