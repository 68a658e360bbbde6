// From the names, aliases and patterns in a call to its indexes.
import type { IndexSelector } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import { quote } from "../common/messages.js";
import type { Engines } from "../engines/registry.js";
import type { Aliases } from "./aliases.js";
import type { Catalog } from "./catalog.js";
import type { LiveIndex } from "./live-index.js";

const isPattern = (name: string): boolean => name.includes("*");

/** Takes each piece at its first place, which never needs backtracking as a regex would. */
function matches(pattern: string, name: string): boolean {
  const [first = "", ...inner] = pattern.split("*");
  const last = inner.pop() ?? "";
  let at = name.startsWith(first) ? first.length : -1;
  for (const piece of inner) {
    const found = at === -1 ? -1 : name.indexOf(piece, at);
    at = found === -1 ? -1 : found + piece.length;
  }
  return at !== -1 && name.length - last.length >= at && name.endsWith(last);
}

/** Its answers reflect other daemons' changes only as of the last `lookUp`. */
export class Resolver {
  constructor(
    private readonly catalog: Catalog,
    private readonly aliases: Aliases,
    private readonly engines: Engines,
  ) {}

  /** Returns undefined if there is nothing to wait for. */
  lookUp(selector: IndexSelector): Promise<unknown> | undefined {
    if (typeof selector === "string" && !isPattern(selector)) return this.aliases.lookUp(selector);
    return this.engines.directories.length > 0 ? this.lookUpAll([selector].flat()) : undefined;
  }

  /** In the order of their names. A pattern may match none, but a name must exist. */
  all(selector: IndexSelector, parameter: string = "db"): LiveIndex[] {
    const { catalog, aliases } = this;
    const found = new Set<string>();
    for (const given of new Set([selector].flat())) {
      const names = isPattern(given)
        ? [...catalog.names, ...aliases.names].filter((name) => matches(given, name))
        : [given];
      for (const name of names) {
        const dbs = catalog.has(name) ? [name] : aliases.find(name)?.dbs;
        if (!dbs && !isPattern(given)) throw catalog.notFound(name, [parameter]);
        for (const db of dbs ?? []) found.add(db);
      }
    }
    return [...found].sort().map((name) => catalog.get(name, parameter));
  }

  one(name: string, parameter: string = "db"): LiveIndex {
    if (this.catalog.has(name)) return this.catalog.get(name, parameter);
    const indexes = this.all(name, parameter);
    if (indexes.length === 1) return indexes[0] as LiveIndex;
    const message = `Alias ${quote(name)} names ${indexes.length} indexes, and this call works on one. Name it, such as ${quote(indexes[0]?.name)}.`;
    throw new SockdexError("INVALID_PARAMS", message, [parameter]);
  }

  forWrites(name: string): LiveIndex {
    const alias = this.catalog.has(name) ? undefined : this.aliases.find(name);
    if (!alias || alias.dbs.length === 1) return this.one(name);
    if (alias.write_db !== undefined) return this.catalog.get(alias.write_db);
    const message = `Alias ${quote(name)} names ${alias.dbs.length} indexes, and none is marked for writes. Add one with "is_write_index": true.`;
    throw new SockdexError("INVALID_PARAMS", message, ["db"]);
  }

  private async lookUpAll(given: string[]): Promise<void> {
    const { catalog, aliases, engines } = this;
    const patterns = given.filter(isPattern);
    const names = new Set(given.filter((name) => !isPattern(name)));
    if (patterns.length > 0) {
      const [, ...listed] = await Promise.all([
        aliases.fetch(),
        ...engines.directories.map(([, directory]) => directory.names()),
      ]);
      for (const name of [...listed.flat(), ...catalog.names, ...aliases.names]) {
        if (patterns.some((pattern) => matches(pattern, name))) names.add(name);
      }
    }
    await Promise.all([...names].map((name) => aliases.lookUp(name)));
  }
}
