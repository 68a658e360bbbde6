import type { JsonObject } from "../../../../schemas/json.js";
import { isPattern } from "../../../common/name-patterns.js";
import type { RestCall } from "../call.js";
import { fromCoreName, isSelected, matchesName } from "../names.js";
import { splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { CLUSTER_PARAMS, Reply } from "../route.js";
import { byIndex, resolveTargets, TARGET_PARAMS } from "../targets.js";
import { aliasOptionsOf } from "./alias-options.js";

export interface AliasLink {
  name: string;
  db: string;
  options: JsonObject;
}

export async function aliasLinks(call: RestCall): Promise<AliasLink[]> {
  const { aliases } = await call.invoke("alias.list", {});
  return aliases.flatMap((alias) =>
    alias.dbs.map((db) => ({ name: fromCoreName(alias.alias), db, options: aliasOptionsOf(alias, db) })),
  );
}

/** For each index, the names and options of the aliases that the patterns select. */
export async function aliasesByDb(
  call: RestCall,
  patterns: string[] = [],
): Promise<Map<string, [string, JsonObject][]>> {
  const byDb = new Map<string, [string, JsonObject][]>();
  for (const { name, db, options } of await aliasLinks(call)) {
    if (isSelected(patterns, name)) byDb.set(db, [...(byDb.get(db) ?? []), [name, options]]);
  }
  return byDb;
}

/** The names that were asked for and not found, unless a later exclusion takes them back. */
function missingAmong(patterns: string[], found: Set<string>): string[] {
  const firstPattern = patterns.findIndex((pattern) => isPattern(pattern) || pattern === "_all");
  const isExclusion = (at: number): boolean =>
    firstPattern !== -1 && at >= firstPattern && patterns[at]?.startsWith("-") === true;
  const isTakenBack = (name: string, at: number): boolean =>
    patterns.some((later, other) => other > at && isExclusion(other) && matchesName(later.slice(1), name));
  return patterns
    .filter(
      (name, at) =>
        !isPattern(name) && name !== "_all" && !isExclusion(at) && !found.has(name) && !isTakenBack(name, at),
    )
    .sort();
}

async function find(
  call: RestCall,
): Promise<{ indexes: Record<string, unknown>; found: Set<string>; missing: string[] }> {
  const patterns = splitAtCommas(call.parts.name);
  const targets = await resolveTargets(call, undefined, { wildcards: ["open", "closed", "hidden"], takesClosed: true });
  const aliases = await aliasesByDb(call, patterns);
  const shown = targets.filter(({ db }) => patterns.length === 0 || aliases.has(db));
  const found = new Set(shown.flatMap(({ db }) => aliases.get(db)?.map(([name]) => name) ?? []));
  const indexes = byIndex(shown, ({ db }) => ({ aliases: Object.fromEntries(aliases.get(db) ?? []) }));
  return { indexes, found, missing: missingAmong(patterns, found) };
}

async function get(call: RestCall): Promise<unknown> {
  const { indexes, missing } = await find(call);
  if (missing.length === 0) return indexes;
  return new Reply(404, {
    error: `${missing.length > 1 ? "aliases" : "alias"} [${missing}] missing`,
    status: 404,
    ...indexes,
  });
}

async function exists(call: RestCall): Promise<Reply> {
  const { found, missing } = await find(call);
  return new Reply(found.size > 0 && missing.length === 0 ? 200 : 404);
}

const params = [...CLUSTER_PARAMS, ...TARGET_PARAMS];

export const aliasReadRoutes: Route[] = [
  {
    at: [
      "GET /_alias",
      "GET /_aliases",
      "GET /_alias/{name}",
      "GET /{index}/_alias",
      "GET /{index}/_aliases",
      "GET /{index}/_alias/{name}",
    ],
    params,
    handle: get,
  },
  { at: ["HEAD /_alias/{name}", "HEAD /{index}/_alias/{name}"], params, handle: exists },
];
