// From the names, aliases and patterns in a call to its indexes, of which a caller gets only those that it may use.

import type { IndexSelector } from "../../schemas/common.js";
import { SockdexError } from "../../schemas/errors.js";
import type { Alias } from "../../schemas/methods/alias.js";
import type { Query } from "../../schemas/queries.js";
import { Access } from "../access/access.js";
import { quote } from "../common/messages.js";
import { isPattern, matches } from "../common/name-patterns.js";
import type { Engines } from "../engines/registry.js";
import { filterIn, writeDbOf } from "./alias-actions.js";
import type { Aliases } from "./aliases.js";
import type { Catalog } from "./catalog.js";
import type { LiveIndex } from "./live-index.js";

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

  /** In the order of their names. A pattern may match none, and leaves out what `access` does not allow. */
  all(selector: IndexSelector, access: Access, parameter: string = "db"): LiveIndex[] {
    const names = [...new Set([selector].flat())].flatMap((given) =>
      isPattern(given) ? this.matching(given).filter(access.allows) : this.named(given, access, parameter),
    );
    return [...new Set(names)].sort().map((name) => this.catalog.get(name, parameter));
  }

  one(name: string, access: Access, parameter: string = "db"): LiveIndex {
    const names = this.named(name, access, parameter);
    if (names.length === 1) return this.catalog.get(names[0] as string, parameter);
    const message = `Alias ${quote(name)} names ${names.length} indexes, and this call works on one. Name it, such as ${quote(names[0])}.`;
    throw new SockdexError("INVALID_PARAMS", message, [parameter]);
  }

  forWrites(name: string, access: Access): LiveIndex {
    this.named(name, access, "db");
    const alias = this.aliasNamed(name);
    const chosen = alias ? writeDbOf(alias) : name;
    if (chosen !== undefined) return this.catalog.get(chosen);
    const message = `Alias ${quote(name)} has no index that is marked for writes. Add one with "is_write_index": true.`;
    throw new SockdexError("INVALID_PARAMS", message, ["db"]);
  }

  /** The aliases that a selector names or matches. */
  aliasesIn(selector: IndexSelector): Alias[] {
    const names = [selector]
      .flat()
      .flatMap((given) => (isPattern(given) ? this.aliases.names.filter((name) => matches(given, name)) : given));
    return [...new Set(names)].flatMap((name) => this.aliasNamed(name) ?? []);
  }

  /** What a read may see, if the selector reaches any index only through aliases that have a filter for it. */
  filterOf(selector: IndexSelector): Query | undefined {
    const aliases = this.aliasesIn(selector);
    if (!aliases.some(({ filters }) => filters)) return undefined;
    const isNamed = (db: string): boolean =>
      [selector].flat().some((given) => (isPattern(given) ? matches(given, db) : given === db));
    const cases = this.all(selector, Access.FULL).map(({ name }) => {
      const should = aliases.filter(({ dbs }) => dbs.includes(name)).map((alias) => filterIn(alias, name));
      const isFiltered = !isNamed(name) && should.every((filter) => filter !== undefined);
      return { dbs: [name], query: (isFiltered ? { type: "boolean", should } : { type: "all" }) as Query };
    });
    return { type: "by_db", cases };
  }

  private aliasNamed(name: string): Alias | undefined {
    return this.catalog.has(name) ? undefined : this.aliases.find(name);
  }

  private indexesOf(name: string): string[] | undefined {
    return this.catalog.has(name) ? [name] : this.aliases.find(name)?.dbs;
  }

  private named(name: string, access: Access, parameter: string): string[] {
    const names = this.indexesOf(name);
    if (!(names ?? [name]).every(access.allows)) throw access.refusal(name, [parameter]);
    if (!names) throw this.catalog.notFound(name, [parameter], access);
    return names;
  }

  private matching(pattern: string): string[] {
    const names = [...this.catalog.names, ...this.aliases.names].filter((name) => matches(pattern, name));
    return names.flatMap((name) => this.indexesOf(name) ?? []);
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
