// The matching items of nested fields, for each hit.
import { isDeepStrictEqual } from "node:util";
import type { Path } from "../../schemas/errors.js";
import type { Params } from "../../schemas/methods/index.js";
import type { Hit } from "../../schemas/methods/search.js";
import type { Query, QueryOf } from "../../schemas/queries.js";
import { RawJson, type WithRawJson } from "../common/json/raw-json.js";
import { quote } from "../common/messages.js";
import type { HitDetails } from "../engines/pages.js";
import type { WantedDetails } from "../engines/plan.js";
import { projectItem } from "./fields.js";
import { planQuery } from "./queries/index.js";
import type { Scope } from "./scope.js";

export interface PlannedInnerHits {
  plans: WantedDetails["innerHits"];
  reply(details: HitDetails | undefined): Promise<WithRawJson<Hit["inner_hits"]>>;
}

interface Asking {
  query: QueryOf<"nested">;
  path: Path;
  isInsideNested: boolean;
}

/** The queries directly inside one that can make a document a hit, each with its keys. */
function innerQueries(query: Query): [keys: Path, query: Query | undefined][] {
  switch (query.type) {
    case "boolean":
      return (["must", "should", "filter"] as const).flatMap(
        (kind) => query[kind]?.map((inner, at): [Path, Query] => [[kind, at], inner]) ?? [],
      );
    case "dis_max":
      return query.queries.map((inner, at) => [["queries", at], inner]);
    case "by_db":
      return query.cases.map((each, at) => [["cases", at, "query"], each.query]);
    case "constant_score":
      return [[["filter"], query.filter]];
    default:
      return "query" in query ? [[["query"], query.query]] : [];
  }
}

function askingIn(query: Query | undefined, path: Path, isInsideNested: boolean): Asking[] {
  if (!query) return [];
  const own = query.type === "nested" && query.inner_hits ? [{ query, path, isInsideNested }] : [];
  const isInside = isInsideNested || query.type === "nested";
  return [...own, ...innerQueries(query).flatMap(([keys, inner]) => askingIn(inner, [...path, ...keys], isInside))];
}

/** Gives undefined unless a nested query of the request has `inner_hits`. */
export function planInnerHits(scope: Scope, request: Params<"search.query">): PlannedInnerHits | undefined {
  if (!scope.allFields.some(({ hasNestedFields }) => hasNestedFields)) return undefined;
  const all = (["query", "filter", "post_filter"] as const).flatMap((param) =>
    askingIn(request[param], [param], false),
  );
  // The cases of a by_db query may each hold the same nested query.
  const isRepeat = ({ query, path }: Asking, at: number): boolean =>
    path.includes("cases") && all.slice(0, at).some((other) => isDeepStrictEqual(other.query, query));
  const asking = all.filter((each, at) => !isRepeat(each, at));
  if (asking.length === 0) return undefined;
  const names = new Set<string>();
  const each = asking.map(({ query, path, isInsideNested }) => {
    const { name = query.path, size = 3, from = 0 } = query.inner_hits ?? {};
    const refuse = (message: string): Error => scope.refusal(message, [...path, "inner_hits"]);
    if (isInsideNested) throw refuse("inner_hits must be on the outermost nested query, whose items hold the others.");
    if (names.has(name)) throw refuse(`There are two inner_hits called ${quote(name)}. Give each a "name".`);
    names.add(name);
    const level = scope.innerLevel(query.path, [...path, "path"]);
    const inner = scope.at(level, () => planQuery(scope, query.query, [...path, "query"]));
    return { name, level, plan: { level: level.slots.main.name, query: inner, offset: from, limit: size } };
  });
  return {
    plans: each.map(({ plan }) => plan),
    async reply({ index, innerHits = [] } = {}) {
      const entries = each.map(async ({ name, level }, at) => {
        const { total = 0, hits = [] } = innerHits[at] ?? {};
        const shown = hits.map(async ({ offsets, score, source }) => ({
          offset: offsets.at(-1),
          outer_offsets: offsets.length > 1 ? offsets.slice(0, -1) : undefined,
          score,
          doc: new RawJson(await projectItem(scope.of(index), level, Buffer.from(source))),
        }));
        return [name, { total_hits: total, hits: await Promise.all(shown) }];
      });
      return Object.fromEntries(await Promise.all(entries));
    },
  };
}
