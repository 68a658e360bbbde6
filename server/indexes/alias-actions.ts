import { SockdexError } from "../../schemas/errors.js";
import type { Alias, AliasAction } from "../../schemas/methods/alias.js";
import { quote } from "../common/messages.js";

/** An alias's indexes, each with its `is_write_index`. */
type Marks = Map<string, boolean | undefined>;

export const linkOf = (action: AliasAction): { alias: string; db: string } =>
  "add" in action ? action.add : action.remove;

function marksOf({ dbs = [], write_db, read_only_dbs }: Partial<Alias> = {}): Marks {
  const marks: Marks = new Map(dbs.map((db) => [db, undefined]));
  for (const db of read_only_dbs ?? []) marks.set(db, false);
  return write_db === undefined ? marks : marks.set(write_db, true);
}

function aliasOf(alias: string, marks: Marks): Alias {
  const dbs = [...marks.keys()].sort();
  const [write_db, second] = dbs.filter((db) => marks.get(db));
  const readOnly = dbs.filter((db) => marks.get(db) === false);
  if (second === undefined) return { alias, dbs, write_db, read_only_dbs: readOnly.length > 0 ? readOnly : undefined };
  const message = `Alias ${quote(alias)} would write to both ${quote(write_db)} and ${quote(second)}. Add one with "is_write_index": false.`;
  throw new SockdexError("INVALID_PARAMS", message, ["actions"]);
}

export function withOnly(alias: Alias, isKept: (db: string) => boolean): Alias {
  return alias.dbs.every(isKept)
    ? alias
    : aliasOf(alias.alias, new Map([...marksOf(alias)].filter(([db]) => isKept(db))));
}

/** The aliases that the actions name, as they leave them. One with no indexes is to be removed. */
export function applyActions(actions: AliasAction[], current: (alias: string) => Alias | undefined): Alias[] {
  const drafts = new Map<string, Marks>();
  for (const [at, action] of actions.entries()) {
    const { alias, db } = linkOf(action);
    const marks = drafts.get(alias) ?? marksOf(current(alias));
    drafts.set(alias, marks);
    if ("add" in action) marks.set(db, action.add.is_write_index);
    else if (marks.has(db)) marks.delete(db);
    else {
      const message =
        marks.size > 0
          ? `Alias ${quote(alias)} does not name index ${quote(db)}.`
          : `There is no alias ${quote(alias)}.`;
      throw new SockdexError("ALIAS_NOT_FOUND", message, ["actions", at, "remove"]);
    }
  }
  return Array.from(drafts, ([alias, marks]) => aliasOf(alias, marks));
}
