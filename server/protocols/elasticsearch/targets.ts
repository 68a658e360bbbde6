// From the names, aliases, patterns and exclusions in a request to its indexes.

import type { Alias } from "../../../schemas/methods/alias.js";
import type { Result } from "../../../schemas/methods/index.js";
import { isPattern, matches } from "../../common/name-patterns.js";
import type { RestCall } from "./call.js";
import { hasReason, illegalArgument, indexNotFound, RestError } from "./errors.js";
import { aliasOptionsOf } from "./indices/alias-options.js";
import { Mapping } from "./mappings/mapping.js";
import { fromCoreName, invalidName, isPossibleName, matchesName, toCoreName, withDates } from "./names.js";
import { type Options, splitAtCommas } from "./options.js";

export interface Target {
  name: string;
  /** Its name in the core. */
  db: string;
  mapping: Mapping;
  /** The aliases by which it was reached, unless it was also named itself. */
  through?: Alias[];
}

export interface Expansion {
  /** The default of `expand_wildcards`. */
  wildcards?: ("open" | "closed" | "hidden")[];
  /** Whether a closed index may be among the targets. */
  takesClosed?: boolean;
  /** An alias is then no name of its indexes. */
  ignoresAliases?: boolean;
  /** The default of `allow_no_indices`. */
  allowsNone?: boolean;
}

export const TARGET_PARAMS = ["ignore_unavailable", "allow_no_indices", "expand_wildcards", "ignore_throttled"];

/** For the APIs that read or change what an index is, and not its documents. */
export const ANY_STATE: Expansion = { wildcards: ["open", "closed"], takesClosed: true };

type Described = Result<"db.describe">;

export function targetOf({ name: db, schema }: Described["indexes"][number]): Target {
  return { name: fromCoreName(db), db, mapping: Mapping.of(schema) };
}

/** An index, or an alias with its indexes. It is undefined if there is neither. */
export async function lookUpName(call: RestCall, name: string): Promise<Described | undefined> {
  if (!isPossibleName(name)) return undefined;
  try {
    return await call.invoke("db.describe", { db: toCoreName(name) });
  } catch (error) {
    if (hasReason(error, "DATABASE_NOT_FOUND")) return undefined;
    throw error;
  }
}

export function indexClosed({ name }: Target): RestError {
  return new RestError(400, "index_closed_exception", "closed", { index: name });
}

export function statesIn(options: Options, byDefault: string[]): string[] {
  const given = options.has("expand_wildcards") ? options.names("expand_wildcards") : byDefault;
  const unknown = given.find((state) => !["open", "closed", "hidden", "all", "none"].includes(state));
  if (unknown !== undefined) throw illegalArgument(`No valid expand wildcard value [${unknown}]`);
  return given.includes("all") ? ["open", "closed", "hidden"] : given;
}

class Resolution {
  readonly targets = new Map<string, Target>();
  private readonly states: string[];
  private readonly skipsUnavailable: boolean;
  readonly allowsNone: boolean;

  constructor(
    private readonly call: RestCall,
    private readonly expansion: Expansion,
    options: Options,
  ) {
    this.states = statesIn(options, expansion.wildcards ?? ["open"]);
    this.skipsUnavailable = options.boolean("ignore_unavailable") ?? false;
    this.allowsNone = options.boolean("allow_no_indices") ?? expansion.allowsNone ?? true;
  }

  async addNamed(name: string): Promise<void> {
    if (name.startsWith("_")) throw invalidName("index", name, "must not start with '_'.");
    const found = await lookUpName(this.call, name);
    const [alias] = found?.aliases ?? [];
    if (found && !(alias && this.expansion.ignoresAliases)) {
      for (const index of found.indexes) this.add(targetOf(index), alias);
    } else if (!this.skipsUnavailable) {
      if (!alias) throw indexNotFound(name);
      throw illegalArgument(
        `The provided expression [${name}] matches an alias, specify the corresponding concrete indices instead.`,
      );
    }
  }

  /** The core takes the pattern's plain start, since it knows neither escapes nor hidden indexes. */
  async addMatches(pattern: string): Promise<void> {
    const start = /^[a-z0-9][a-z0-9_.-]{0,100}/.exec(pattern)?.[0] ?? "";
    const { indexes, aliases } = await this.call.invoke("db.describe", { db: `${start}*` });
    const seesHidden = this.states.includes("hidden") || pattern.startsWith(".");
    const byDb = new Map(indexes.map((index) => [index.name, targetOf(index)]));
    const found: [Target, Alias?][] = [];
    for (const target of byDb.values()) {
      const isSeen = seesHidden || !target.mapping.settings.isHidden;
      if (isSeen && matches(pattern, target.name)) found.push([target]);
    }
    for (const alias of this.expansion.ignoresAliases || pattern === "*" ? [] : aliases) {
      if (!matches(pattern, fromCoreName(alias.alias))) continue;
      const seen = alias.dbs.filter((db) => seesHidden || aliasOptionsOf(alias, db).is_hidden !== true);
      for (const db of seen) found.push([byDb.get(db) as Target, alias]);
    }
    const wanted = found.filter(([{ mapping }]) => this.states.includes(mapping.isClosed ? "closed" : "open"));
    if (wanted.length === 0 && !this.allowsNone) throw indexNotFound(pattern);
    for (const [target, alias] of wanted) this.add(target, alias);
  }

  exclude(pattern: string): void {
    for (const name of this.targets.keys()) if (matchesName(pattern, name)) this.targets.delete(name);
  }

  private add(target: Target, alias: Alias | undefined): void {
    if (target.mapping.isClosed && !this.expansion.takesClosed) {
      if (this.skipsUnavailable) return;
      throw indexClosed(target);
    }
    const earlier = this.targets.get(target.name);
    const through = alias && (earlier ? earlier.through && [...earlier.through, alias] : [alias]);
    this.targets.set(target.name, through ? { ...target, through } : target);
  }
}

/** In the order of their names. `options` has the `TARGET_PARAMS`. */
export async function resolveTargets(
  call: RestCall,
  expression: string | undefined = call.parts.index,
  expansion: Expansion = {},
  options: Options = call.params,
): Promise<Target[]> {
  const given = splitAtCommas(expression).map((name) => (name === "_all" ? "*" : withDates(name)));
  const resolution = new Resolution(call, expansion, options);
  let hasPattern = false;
  for (const name of given.length > 0 ? given : ["*"]) {
    if (hasPattern && name.startsWith("-")) resolution.exclude(name.slice(1));
    else await (isPattern(name) ? resolution.addMatches(name) : resolution.addNamed(name));
    hasPattern ||= isPattern(name);
  }
  if (resolution.targets.size === 0 && !resolution.allowsNone) throw indexNotFound(expression ?? "_all");
  return [...resolution.targets.values()].sort((left, right) => (left.name < right.name ? -1 : 1));
}

/** For a search. */
export async function readableTargets(call: RestCall, expression?: string, options?: Options): Promise<Target[]> {
  const targets = await resolveTargets(call, expression, {}, options);
  for (const target of targets) checkBlocks(target, "read");
  return targets;
}

/** For a read by id. */
export async function singleTarget(call: RestCall, name: string): Promise<Target> {
  const found = await lookUpName(call, withDates(name));
  const [only, second] = found?.indexes.map(targetOf) ?? [];
  if (!only) throw indexNotFound(name);
  if (second)
    throw illegalArgument(
      `alias [${name}] has more than one index associated with it, can't execute a single index op`,
    );
  checkBlocks(only, "read");
  return only;
}

export function checkBlocks(target: Target, use: "read" | "write"): void {
  if (target.mapping.isClosed) throw indexClosed(target);
  const block = target.mapping.settings.blockOn(use);
  if (block) throw new RestError(403, "cluster_block_exception", `index [${target.name}] blocked by: [${block}]`);
}

/** An object with a key for each target. One whose value is undefined is left out when it is printed. */
export function byIndex(targets: Target[], valueFor: (target: Target) => unknown): Record<string, unknown> {
  return Object.fromEntries(targets.map((target) => [target.name, valueFor(target)]));
}
