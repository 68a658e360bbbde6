import type { Params } from "../../schemas/methods/index.js";
import { isStandIn } from "../documents/scalars.js";
import type { Store, Suggestion } from "../engines/engine.js";
import { onTime } from "../engines/timeout.js";
import type { LiveIndex } from "../indexes/live-index.js";
import type { Grant, Workspace } from "../memory/workspace.js";
import { foldFor, stringField } from "../search/queries/patterns.js";
import { SynonymMap } from "../search/queries/text/synonyms.js";
import { readerOf } from "../search/reader.js";
import { checkWindow, planSearch, type SearchReply } from "../search/request.js";
import { Scope, unstemmedTermsOf } from "../search/scope.js";
import { retryOnValueGone, ValueGone, wholeValue } from "../search/whole-values.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";
import { searchNear } from "./vector.js";

/** Aggregations that outgrow their memory have to start again, so they get more to begin with. */
const MEMORY_FOR_AGGREGATIONS = { preferredShare: 1 / 4 };

type Request = Params<"search.query">;

async function searchOnce(scope: Scope, store: Store, request: Request, memory: Grant): Promise<SearchReply> {
  const { plan, reply } = planSearch(scope, request, readerOf(store, memory));
  return reply(await onTime(store.search(plan, memory), plan.timeoutMs));
}

export function searchHandlers(services: Services): Handlers<"search"> {
  /** The whole search is one `index.read`, so that a reindex cannot close its store meanwhile. */
  function search(index: LiveIndex, request: Request, workspace: Workspace): Promise<SearchReply> {
    return index.read(async (store) => {
      const { name, schema } = index;
      if (schema.synonyms.length > 0) await SynonymMap.prepare(schema);
      const near = request.knn && searchNear(services, index, store, request, request.knn);
      const needs = request.aggs || request.facets ? MEMORY_FOR_AGGREGATIONS : {};
      return retryOnValueGone(() =>
        workspace.run("The search", needs, (memory) => {
          const scope = new Scope(name, schema, services.limits);
          return near ? near(scope, memory) : searchOnce(scope, store, request, memory);
        }),
      );
    });
  }

  return {
    "search.query": (params, caller) => search(indexFor(services, params, caller), params, caller.workspace),

    async "search.aggregate"(params, caller) {
      const index = indexFor(services, params, caller);
      const { total_hits, aggregations = {}, took_ms } = await search(index, { ...params, limit: 0 }, caller.workspace);
      return { total_hits: total_hits as number, aggregations, took_ms };
    },

    async "search.count"(params, caller) {
      const index = indexFor(services, params, caller);
      const { total_hits } = await search(index, { query: params.query, limit: 0 }, caller.workspace);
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
