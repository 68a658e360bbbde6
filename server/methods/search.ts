import { SockdexError } from "../../schemas/errors.js";
import { withDefaults } from "../../schemas/field-defaults.js";
import type { Params } from "../../schemas/methods/index.js";
import { FieldMap } from "../documents/field-map.js";
import { isStandIn } from "../documents/scalars.js";
import type { Searchable, Store, Suggestion } from "../engines/engine.js";
import { onTime } from "../engines/timeout.js";
import { readAll } from "../indexes/live-index.js";
import type { Grant } from "../memory/workspace.js";
import { plainHitList } from "../search/hits.js";
import type { Searched } from "../search/paging.js";
import type { IndexState } from "../search/points-in-time.js";
import { allOfQueries } from "../search/queries/index.js";
import { foldFor, stringField } from "../search/queries/patterns.js";
import { SynonymMap } from "../search/queries/text/synonyms.js";
import { readerOf } from "../search/reader.js";
import { checkWindow, planSearch, type SearchReply } from "../search/request.js";
import { Scope, unstemmedTermsOf } from "../search/scope.js";
import { variantsOf } from "../search/union.js";
import { retryOnValueGone, ValueGone, wholeValue } from "../search/whole-values.js";
import type { Caller, Handlers } from "./handlers.js";
import { asItIsNow, dbOf, engineOfAll, indexFor, type Services, scopeOf } from "./services.js";
import { type Near, searchNear } from "./vector.js";

/** Aggregations that outgrow their memory have to start again, so they get more to begin with. */
const MEMORY_FOR_AGGREGATIONS = { preferredShare: 1 / 4 };

type Request = Params<"search.query">;

async function searchOnce(
  scope: Scope,
  store: Searchable,
  request: Request,
  searched: Searched,
  memory: Grant,
): Promise<SearchReply> {
  const { plan, reply } = planSearch(scope, request, readerOf(store, memory), searched);
  return reply(await onTime(store.search(plan, memory), plan.timeoutMs));
}

function noMatches({ aggs, facets, track_total_hits = true }: Request): SearchReply {
  const hits = plainHitList(Buffer.alloc(0));
  const noValues = facets && Object.fromEntries(facets.map(({ field }) => [field, []]));
  return { total_hits: track_total_hits ? 0 : null, hits, aggregations: aggs && {}, facets: noValues, took_ms: 0 };
}

function absentFieldsOf({ absent_fields }: Request): FieldMap | undefined {
  const fields = absent_fields?.map((field) => withDefaults({ ...field, fast: true }));
  return fields && FieldMap.of({ fields, dynamic: false, synonyms: [] });
}

interface Target extends Searched {
  store: Searchable;
  /** Names the indexes in messages. */
  label: string;
  near?: Near;
}

export function searchHandlers(services: Services): Handlers<"search"> {
  const { resolver, engines, points, limits } = services;

  async function run(request: Request, target: Target, { workspace }: Caller): Promise<SearchReply> {
    const { indexes, store, label, near } = target;
    const [{ name, schema }] = indexes as [IndexState];
    const variants = indexes.length > 1 ? variantsOf(indexes) : [{ names: [name], schema }];
    for (const { schema } of variants) if (schema.synonyms.length > 0) await SynonymMap.prepare(schema);
    const needs = request.aggs || request.facets ? MEMORY_FOR_AGGREGATIONS : {};
    const absent = absentFieldsOf(request);
    return retryOnValueGone(() =>
      workspace.run("The search", needs, (memory) => {
        const scope = Scope.over(label, limits, { variants, absent });
        return near ? near(scope, target, memory) : searchOnce(scope, store, request, target, memory);
      }),
    );
  }

  function searchPoint(request: Request, pit: string, caller: Caller): SearchReply | Promise<SearchReply> {
    const stray = (["db", "knn"] as const).find((param) => request[param] !== undefined);
    if (stray) throw new SockdexError("INVALID_PARAMS", `A search of a point in time takes no "${stray}".`, [stray]);
    const { indexes, label, filter, view, keepAliveMs } = points.use(pit, caller.access, request.keep_alive_ms);
    if (!view) return noMatches(request);
    const target = { indexes, label, store: view.at(keepAliveMs), namesIndexes: label !== indexes[0]?.name };
    return run({ ...request, filter: allOfQueries(filter, request.filter) }, target, caller);
  }

  /** The whole search is one read of its indexes, so that a reindex cannot close a store meanwhile. */
  function search(given: Request, caller: Caller): SearchReply | Promise<SearchReply> {
    if (given.pit !== undefined) return searchPoint(given, given.pit, caller);
    const db = dbOf(given, caller);
    const isByName = typeof db === "string" && services.catalog.has(db);
    const live = isByName ? [resolver.one(db, caller.access)] : resolver.all(db, caller.access);
    const [first, second] = live;
    if (!first) return noMatches(given);
    const filter = isByName ? undefined : resolver.filterOf(db);
    const request = filter ? { ...given, filter: allOfQueries(filter, given.filter) } : given;

    if (second) {
      if (request.knn) throw new SockdexError("UNSUPPORTED", "A search with knn takes one index.", ["db"]);
      const engine = engines.get(engineOfAll(live));
      return readAll(live, (members) =>
        run(
          request,
          { indexes: live.map(asItIsNow), store: engine.union(members), label: String(db), namesIndexes: true },
          caller,
        ),
      );
    }
    return first.read((store) => {
      const near = request.knn && searchNear(services, store, request, request.knn);
      return run(
        request,
        { indexes: [asItIsNow(first)], store, label: first.name, namesIndexes: !isByName, near },
        caller,
      );
    });
  }

  return {
    "search.query": search,

    async "search.aggregate"(params, caller) {
      const { total_hits, aggregations = {}, took_ms } = await search({ ...params, limit: 0 }, caller);
      return { total_hits: total_hits as number, aggregations, took_ms };
    },

    async "search.count"(params, caller) {
      const { total_hits } = await search({ ...params, limit: 0 }, caller);
      return { count: total_hits as number };
    },

    async "search.suggest"(params, caller) {
      const index = indexFor(services, params, caller);
      const scope = scopeOf(services, index);
      if (resolver.filterOf(dbOf(params, caller))) {
        throw new SockdexError("UNSUPPORTED", "Suggestions come from a whole index, and this alias has a filter.", [
          "db",
        ]);
      }
      const { limit = 10 } = params;
      checkWindow(scope, limit, "The limit");
      scope.checkLength(params.prefix, ["prefix"]);
      const field = stringField(scope, params.field, "search.suggest", ["field"]);
      const prefix = foldFor(field, params.prefix);
      const timeoutMs = services.limits.search_timeout_ms;
      const suggest = async (store: Store, memory: Grant): Promise<Suggestion[]> => {
        const suggestions = await onTime(
          store.suggest(unstemmedTermsOf(field), prefix, limit, timeoutMs, memory),
          timeoutMs,
        );
        if (field.type === "text") return suggestions;
        for (const suggestion of suggestions) {
          if (!isStandIn(suggestion.text)) continue;
          const whole = await wholeValue(scope, readerOf(store, memory), field, suggestion.text);
          if (whole === undefined) throw new ValueGone();
          suggestion.text = whole;
        }
        return suggestions;
      };
      const suggestions = await index.read((store) =>
        retryOnValueGone(() => caller.workspace.run("The search", {}, (memory) => suggest(store, memory))),
      );
      return { suggestions };
    },
  };
}
