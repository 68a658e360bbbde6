import { SockdexError } from "../../schemas/errors.js";
import type { Params } from "../../schemas/methods/index.js";
import { quote } from "../common/messages.js";
import { isStandIn } from "../documents/scalars.js";
import type { Searchable, Store, Suggestion } from "../engines/engine.js";
import { onTime } from "../engines/timeout.js";
import { type LiveIndex, readAll } from "../indexes/live-index.js";
import type { Grant } from "../memory/workspace.js";
import { plainHitList } from "../search/hits.js";
import type { Searched } from "../search/paging.js";
import { foldFor, stringField } from "../search/queries/patterns.js";
import { SynonymMap } from "../search/queries/text/synonyms.js";
import { readerOf } from "../search/reader.js";
import { checkWindow, planSearch, type SearchReply } from "../search/request.js";
import { Scope, unstemmedTermsOf } from "../search/scope.js";
import { type Variant, variantsOf } from "../search/union.js";
import { retryOnValueGone, ValueGone, wholeValue } from "../search/whole-values.js";
import type { Caller, Handlers } from "./handlers.js";
import { dbOf, indexFor, type Services, scopeOf } from "./services.js";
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

function checkUnion(indexes: LiveIndex[], { knn }: Request): void {
  if (knn) throw new SockdexError("UNSUPPORTED", "A search with knn takes one index.", ["db"]);
  const [first] = indexes as [LiveIndex];
  const other = indexes.find(({ engine }) => engine !== first.engine);
  if (!other) return;
  const [one, two] = [first, other].map(({ name, engine }) => `${quote(name)} is on ${quote(engine)}`);
  throw new SockdexError("UNSUPPORTED", `One search takes indexes of one engine, but ${one} and ${two}.`, ["db"]);
}

export function searchHandlers(services: Services): Handlers<"search"> {
  const { resolver, engines, limits } = services;

  /** The whole search is one read of its indexes, so that a reindex cannot close a store meanwhile. */
  function search(request: Request, caller: Caller): SearchReply | Promise<SearchReply> {
    const db = dbOf(request, caller);
    const isByName = typeof db === "string" && services.catalog.has(db);
    const indexes = isByName ? [resolver.one(db, caller.access)] : resolver.all(db, caller.access);
    const [first, second] = indexes;
    if (!first) return noMatches(request);
    const searched = {
      storeIds: new Map(indexes.map(({ name, storeId }) => [name, storeId])),
      namesIndexes: !isByName,
    };

    async function run(store: Searchable, label: string, variants: Variant[], near?: Near): Promise<SearchReply> {
      for (const { schema } of variants) if (schema.synonyms.length > 0) await SynonymMap.prepare(schema);
      const needs = request.aggs || request.facets ? MEMORY_FOR_AGGREGATIONS : {};
      return retryOnValueGone(() =>
        caller.workspace.run("The search", needs, (memory) => {
          const scope = Scope.over(label, variants, limits);
          return near ? near(scope, searched, memory) : searchOnce(scope, store, request, searched, memory);
        }),
      );
    }

    if (second) {
      checkUnion(indexes, request);
      return readAll(indexes, (members) =>
        run(engines.get(first.engine).union(members), String(db), variantsOf(indexes)),
      );
    }
    return first.read((store) => {
      const { name, schema } = first;
      const near = request.knn && searchNear(services, first, store, request, request.knn);
      return run(store, name, [{ names: [name], schema }], near);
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
