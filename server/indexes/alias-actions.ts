import { SockdexError } from "../../schemas/errors.js";
import type { Alias, AliasAction } from "../../schemas/methods/alias.js";
import type { Query } from "../../schemas/queries.js";
import { quote } from "../common/messages.js";

export type LinkAction = Exclude<AliasAction, { remove_db: unknown }>;

/** What an alias holds for one of its indexes. */
type Link = Omit<Extract<AliasAction, { add: unknown }>["add"], "alias" | "db">;

/** By index. */
type Links = Map<string, Link>;

export const linkOf = (action: LinkAction): { alias: string; db: string } =>
  "add" in action ? action.add : action.remove;

const ownIn = <Value>(record: Record<string, Value> = {}, key: string): Value | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined;

function linksOf({ dbs = [], write_db, read_only_dbs = [], filters, meta }: Partial<Alias> = {}): Links {
  const marks = new Map([...read_only_dbs.map((db) => [db, false] as const), [write_db, true] as const]);
  return new Map(
    dbs.map((db) => [db, { is_write_index: marks.get(db), filter: ownIn(filters, db), meta: ownIn(meta, db) }]),
  );
}

export const filterIn = ({ filters }: Alias, db: string): Query | undefined => ownIn(filters, db);

function byDb<Key extends "filter" | "meta">(
  links: Links,
  key: Key,
): Record<string, NonNullable<Link[Key]>> | undefined {
  const entries = [...links].flatMap(([db, link]) => (link[key] ? [[db, link[key]]] : []));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function aliasOf(alias: string, links: Links): Alias {
  const dbs = [...links.keys()].sort();
  const [write_db, second] = dbs.filter((db) => links.get(db)?.is_write_index);
  const readOnly = dbs.filter((db) => links.get(db)?.is_write_index === false);
  if (second === undefined)
    return {
      alias,
      dbs,
      write_db,
      read_only_dbs: readOnly.length > 0 ? readOnly : undefined,
      filters: byDb(links, "filter"),
      meta: byDb(links, "meta"),
    };
  const message = `Alias ${quote(alias)} would write to both ${quote(write_db)} and ${quote(second)}. Add one with "is_write_index": false.`;
  throw new SockdexError("INVALID_PARAMS", message, ["actions"]);
}

export function withOnly(alias: Alias, isKept: (db: string) => boolean): Alias {
  return alias.dbs.every(isKept)
    ? alias
    : aliasOf(alias.alias, new Map([...linksOf(alias)].filter(([db]) => isKept(db))));
}

/** The aliases that the actions name, as they leave them. One with no indexes is to be removed. */
export function applyActions(actions: AliasAction[], current: (alias: string) => Alias | undefined): Alias[] {
  const drafts = new Map<string, Links>();
  for (const [at, action] of actions.entries()) {
    if ("remove_db" in action) continue;
    const { alias, db } = linkOf(action);
    const links = drafts.get(alias) ?? linksOf(current(alias));
    drafts.set(alias, links);
    if ("add" in action) links.set(db, action.add);
    else if (links.has(db)) links.delete(db);
    else {
      const message =
        links.size > 0
          ? `Alias ${quote(alias)} does not name index ${quote(db)}.`
          : `There is no alias ${quote(alias)}.`;
      throw new SockdexError("ALIAS_NOT_FOUND", message, ["actions", at, "remove"]);
    }
  }
  return Array.from(drafts, ([alias, links]) => aliasOf(alias, links));
}

export function removedBy(actions: AliasAction[]): string[] {
  return [...new Set(actions.flatMap((action) => ("remove_db" in action ? action.remove_db.db : [])))];
}

/** The index that writes through an alias go to, if there is one. */
export const writeDbOf = ({ dbs, write_db, read_only_dbs }: Alias): string | undefined =>
  dbs.length === 1 && !read_only_dbs ? dbs[0] : write_db;
