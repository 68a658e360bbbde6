import { readAll } from "../indexes/live-index.js";
import { allOfQueries } from "../search/queries/index.js";
import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";
import { asItIsNow, dbOf, engineOfAll } from "./services.js";

export function pitHandlers(services: Services): Handlers<"pit"> {
  const { resolver, engines, points, limits } = services;
  return {
    async "pit.open"(params, caller) {
      const db = dbOf(params, caller);
      const indexes = resolver.all(db, caller.access);
      const filter = allOfQueries(resolver.filterOf(db), params.filter);
      const { keep_alive_ms = limits.cursor_idle_ms } = params;
      const point = {
        label: String(db),
        filter,
        indexes: indexes.map(asItIsNow),
      };
      const view =
        indexes.length === 0
          ? undefined
          : await readAll(indexes, (members) => engines.get(engineOfAll(indexes)).fixedView(members, keep_alive_ms));
      return { pit: points.add({ ...point, view }, keep_alive_ms) };
    },
    "pit.close": ({ pit }, { access }) => ({ success: true, was_open: points.close(pit, access) }),
  };
}
