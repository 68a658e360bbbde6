import { SockdexError } from "../../schemas/errors.js";
import type { Alias, AliasAction } from "../../schemas/methods/alias.js";
import { quote } from "../common/messages.js";

interface Draft {
  dbs: Set<string>;
  forWrites: Set<string>;
}

export const linkOf = (action: AliasAction): { alias: string; db: string } =>
  "add" in action ? action.add : action.remove;

export function withOnly({ alias, dbs, write_db }: Alias, isKept: (db: string) => boolean): Alias {
  return {
    alias,
    dbs: dbs.filter(isKept),
    write_db: write_db !== undefined && isKept(write_db) ? write_db : undefined,
  };
}

function aliasOf(alias: string, { dbs, forWrites }: Draft): Alias {
  const [write_db, second] = forWrites;
  if (second === undefined) return { alias, dbs: [...dbs].sort(), write_db };
  const message = `Alias ${quote(alias)} would write to both ${quote(write_db)} and ${quote(second)}. Add one with "is_write_index": false.`;
  throw new SockdexError("INVALID_PARAMS", message, ["actions"]);
}

/** The aliases that the actions name, as they leave them. One with no indexes is to be removed. */
export function applyActions(actions: AliasAction[], current: (alias: string) => Alias | undefined): Alias[] {
  const drafts = new Map<string, Draft>();
  for (const [at, action] of actions.entries()) {
    const { alias, db } = linkOf(action);
    if (!drafts.has(alias)) {
      const { dbs, write_db } = current(alias) ?? {};
      drafts.set(alias, { dbs: new Set(dbs), forWrites: new Set(write_db ? [write_db] : []) });
    }
    const { dbs, forWrites } = drafts.get(alias) as Draft;
    forWrites.delete(db);
    if ("add" in action) {
      dbs.add(db);
      if (action.add.is_write_index) forWrites.add(db);
    } else if (!dbs.delete(db)) {
      const message =
        dbs.size > 0 ? `Alias ${quote(alias)} does not name index ${quote(db)}.` : `There is no alias ${quote(alias)}.`;
      throw new SockdexError("ALIAS_NOT_FOUND", message, ["actions", at, "remove"]);
    }
  }
  return Array.from(drafts, ([alias, draft]) => aliasOf(alias, draft));
}
