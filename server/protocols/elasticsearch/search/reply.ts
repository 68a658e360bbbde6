// Runs a translated search, and gives its result Elasticsearch's shape.

import type { Json } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import type { Chunks } from "../../../common/json/print.js";
import { PrintedJson, printItems } from "../../../common/json/print.js";
import { placeOfItem } from "../../../search/aggregations/top-hits.js";
import { limitExceeded } from "../../../settings/limits.js";
import type { RestCall } from "../call.js";
import { sequenceOf } from "../documents/writes.js";
import { illegalArgument } from "../errors.js";
import type { Mapping } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import type { InnerHitsRequest } from "../queries/compound.js";
import type { Target } from "../targets.js";
import type { Collapsing } from "./collapse.js";
import type { CoreHit, CoreResult, CoreSearch } from "./core.js";
import { searchCore, targetOfHit } from "./core.js";
import { fetchFrom, fetchFromItem } from "./fetch.js";
import { fieldValues } from "./field-values.js";
import type { Search } from "./request.js";
import { readSearch } from "./request.js";

const HITS_AT_ONCE = 100;

/** The indexes by their names, or a point in time. */
export type Searched = Pick<CoreSearch, "db" | "pit" | "keep_alive_ms">;

/** The place of an item in its document, from the outermost nested field inwards. */
function placeOf(mapping: Mapping, path: string, offsets: number[]): object | undefined {
  const level = mapping.fields.byName.get(path);
  return level && placeOfItem(level, offsets);
}

export function showTotal(total: number | null, trackedHits: boolean | number, params: Options): unknown {
  const isUntracked = total === null || trackedHits === false;
  if (params.boolean("rest_total_hits_as_int")) {
    if (typeof trackedHits === "number")
      throw illegalArgument("[rest_total_hits_as_int] cannot be used if the tracking of total hits is not accurate");
    return isUntracked ? -1 : total;
  }
  if (isUntracked) return undefined;
  return trackedHits !== true && total > trackedHits
    ? { value: trackedHits, relation: "gte" }
    : { value: total, relation: "eq" };
}

/** A long page is printed as it is made, since its hits would take several times the memory as objects. */
async function listOf(hits: CoreHit[], show: (hit: CoreHit) => Promise<object>): Promise<object[] | PrintedJson> {
  const printed: Chunks = [];
  for (let from = 0; from < hits.length; from += HITS_AT_ONCE) {
    const shown: object[] = [];
    for (const hit of hits.slice(from, from + HITS_AT_ONCE)) shown.push(await show(hit));
    if (shown.length === hits.length) return shown;
    printed.push(from === 0 ? "[" : ",", await printItems(shown));
    if (shouldYield()) await yieldToEventLoop();
  }
  return hits.length === 0 ? [] : new PrintedJson([...printed, "]"]);
}

export class SearchRun {
  /** The size of the documents that have been read, by further searches too. */
  private bytes = 0;

  constructor(
    private readonly call: RestCall,
    private readonly search: Search,
    private readonly searched: Searched,
  ) {}

  /** `changes` replace parts of the core's request. */
  async find(changes?: CoreSearch): Promise<CoreResult> {
    const result = await searchCore(this.call, { ...this.search.core, ...this.searched, ...changes });
    for (const { doc } of result.hits) this.bytes += doc.bytes.length;
    return result;
  }

  async reply(result: CoreResult): Promise<Record<string, unknown>> {
    const { call, search } = this;
    const { terminateAfter, targets } = search;
    const hits = await this.showHits(result);
    return {
      took: call.took,
      timed_out: false,
      terminated_early: terminateAfter === undefined ? undefined : (result.total ?? 0) > terminateAfter,
      _shards: { total: targets.length, successful: targets.length, skipped: 0, failed: 0 },
      hits,
      aggregations: result.aggregations && (await search.aggregations?.show(result.aggregations, call.params)),
    };
  }

  private async showHits({ total, hits }: CoreResult): Promise<object> {
    const { trackedHits, terminateAfter = Number.POSITIVE_INFINITY } = this.search;
    const matched = this.search.translator.named.size > 0 ? await this.matchedQueries(hits) : undefined;
    const shown = await listOf(hits, (hit) => this.showHit(hit, matched?.get(hit)));
    return {
      total: showTotal(total && Math.min(total, terminateAfter), trackedHits, this.call.params),
      max_score: await this.maxScore(hits),
      hits: shown,
    };
  }

  /** The best hit may be on an earlier page, or anywhere in another order. */
  private async maxScore([first]: CoreHit[]): Promise<number | null> {
    const { core, sort, shows } = this.search;
    if (!first || !shows.scores || (sort.isGiven && sort.readsScores)) return null;
    if (!sort.isGiven && !core.offset) return first.score;
    const { query, filter, post_filter, absent_fields } = core;
    const best = await searchCore(this.call, {
      ...this.searched,
      query,
      filter,
      post_filter,
      absent_fields,
      limit: 1,
      fields: [],
      track_total_hits: false,
    });
    return best.hits[0]?.score ?? null;
  }

  private async showHit(hit: CoreHit, matched_queries: string[] | undefined): Promise<object> {
    const { targets, fetch, sort, shows, highlighting, collapsing } = this.search;
    const target = targetOfHit(targets, hit.db);
    const { _source, fields } = await fetchFrom(target.mapping, hit.doc, fetch);
    const group =
      collapsing &&
      (await fieldValues(target.mapping, hit.doc.bytes, [{ kind: "docvalue_fields", pattern: collapsing.field.name }]));
    const innerHits = {
      ...(hit.inner_hits && (await this.showItems(hit, target))),
      ...(collapsing && (await this.showGroup(collapsing, group))),
    };
    return {
      _index: target.name,
      _id: fetch.hidesId ? undefined : hit.id,
      _version: shows.version ? hit.version : undefined,
      ...(shows.sequence && sequenceOf(hit.version as number)),
      _score: shows.scores ? hit.score : null,
      _source,
      fields: group ? { ...fields, ...group } : fields,
      highlight: highlighting?.show(hit.highlight),
      sort:
        sort.isGiven || (shows.tieBreaker && sort.keys.length > 0)
          ? sort.show(hit.sort ?? [], shows.tieBreaker)
          : undefined,
      matched_queries,
      _explanation: hit.explanation,
      inner_hits: Object.keys(innerHits).length > 0 ? innerHits : undefined,
    };
  }

  private async showItems({ id, inner_hits = {} }: CoreHit, { name: index, mapping }: Target): Promise<object> {
    const lists: [string, object][] = [];
    for (const [name, { total_hits, hits }] of Object.entries(inner_hits)) {
      const { path, fetch } = this.search.translator.innerHits.get(name) as InnerHitsRequest;
      const shown: object[] = [];
      for (const { offset, outer_offsets = [], score, doc } of hits) {
        const _nested = placeOf(mapping, path, [...outer_offsets, offset]);
        shown.push({
          _index: index,
          _id: id,
          _nested,
          _score: score,
          ...(await fetchFromItem(mapping, path, doc, fetch)),
        });
      }
      lists.push([
        name,
        {
          hits: {
            total: showTotal(total_hits, true, this.call.params),
            max_score: hits[0]?.score ?? null,
            hits: shown,
          },
        },
      ]);
    }
    return Object.fromEntries(lists);
  }

  private async showGroup(
    { field, innerHits }: Collapsing,
    group: Record<string, Json[]> | undefined,
  ): Promise<object> {
    const { call, search, searched } = this;
    const lists: [string, object][] = [];
    for (const { name, bodyFor } of innerHits) {
      const run = new SearchRun(
        call,
        await readSearch(call, search.targets, bodyFor(group?.[field.name]?.[0])),
        searched,
      );
      lists.push([name, { hits: await run.showHits(await run.find()) }]);
      this.bytes += run.bytes;
      if (this.bytes > call.api.limits.max_reply_bytes)
        throw limitExceeded(call.api.limits, "max_reply_bytes", "The inner hits have too many bytes");
    }
    return Object.fromEntries(lists);
  }

  /** Each named query is run again, among the hits. */
  private async matchedQueries(hits: CoreHit[]): Promise<Map<CoreHit, string[]>> {
    const { call, search, searched } = this;
    const { translator, targets } = search;
    const byKey = new Map(hits.map((hit) => [`${targetOfHit(targets, hit.db).db} ${hit.id}`, hit]));
    const cases = targets.map(({ db }) => ({
      dbs: [db],
      query: {
        type: "ids",
        values: hits.filter((hit) => byKey.get(`${db} ${hit.id}`) === hit).map(({ id }) => id),
      } as Query,
    }));
    const matched = new Map<CoreHit, string[]>();
    for (const [name, given] of hits.length > 0 ? [...translator.named] : []) {
      const request = {
        query: await translator.translate(given),
        filter: { type: "by_db", cases } as Query,
        absent_fields: translator.absentFields,
      };
      for (const { db, id } of (
        await searchCore(call, { ...searched, ...request, limit: hits.length, fields: [], track_total_hits: false })
      ).hits) {
        const hit = byKey.get(`${targetOfHit(targets, db).db} ${id}`) as CoreHit;
        matched.set(hit, [...(matched.get(hit) ?? []), name]);
      }
    }
    return matched;
  }
}
