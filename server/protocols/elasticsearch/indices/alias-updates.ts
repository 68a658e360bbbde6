import type { Json } from "../../../../schemas/json.js";
import type { AliasAction } from "../../../../schemas/methods/alias.js";
import type { Query } from "../../../../schemas/queries.js";
import { messageOf } from "../../../common/messages.js";
import type { RestCall } from "../call.js";
import { hasReason, illegalArgument, parsingError, RestError } from "../errors.js";
import { checkNewName, isSelected, toCoreName, withDates } from "../names.js";
import { Options, readOptions } from "../options.js";
import { QueryTranslator } from "../queries/translator.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS } from "../route.js";
import type { Expansion, Target } from "../targets.js";
import { ANY_STATE, resolveTargets } from "../targets.js";
import { readAliasOptions } from "./alias-options.js";
import type { AliasLink } from "./alias-reads.js";
import { aliasLinks } from "./alias-reads.js";

const CONCRETE_INDEXES: Expansion = { ...ANY_STATE, ignoresAliases: true, allowsNone: false };

/**
 * A search through this API translates the filter anew, since the mapping may have grown. The core gets today's
 * translation, for its own API.
 */
export async function addAction(call: RestCall, target: Target, name: string, given: Options): Promise<AliasAction> {
  const alias = withDates(name);
  checkNewName("alias", alias);
  const { is_write_index, ...options } = readAliasOptions(given);
  const filter =
    options.filter && (await new QueryTranslator(call, [target], { guessesUnmapped: true }).translate(options.filter));
  return {
    add: {
      alias: toCoreName(alias),
      db: target.db,
      is_write_index: is_write_index as boolean | undefined,
      filter: filter as Query | undefined,
      meta: Object.keys(options).length > 0 ? { elasticsearch: options } : undefined,
    },
  };
}

export async function updateAliases(call: RestCall, actions: AliasAction[]): Promise<object> {
  try {
    await call.invoke("alias.update", { actions });
    return ACKNOWLEDGED;
  } catch (error) {
    throw hasReason(error, "DATABASE_EXISTS")
      ? new RestError(400, "invalid_alias_name_exception", messageOf(error))
      : error;
  }
}

function aliasesNotFound(names: string[]): RestError {
  return new RestError(404, "aliases_not_found_exception", `aliases [${names}] missing`);
}

/** The actions of one request, which the core applies all at once. */
class Changes {
  readonly actions: AliasAction[] = [];
  private readonly unmatched: string[] = [];

  constructor(
    private readonly call: RestCall,
    /** As the actions so far leave them. */
    private links: Pick<AliasLink, "name" | "db">[],
  ) {}

  async take(kind: string, options: Options): Promise<void> {
    const indexes = [...options.names("index"), ...options.names("indices")];
    if (indexes.length === 0) throw illegalArgument("One of [index] or [indices] is required");
    const targets = await resolveTargets(this.call, indexes.join(), CONCRETE_INDEXES);
    if (kind === "remove_index") {
      for (const { db } of targets) this.actions.push({ remove_db: { db } });
      return options.done();
    }
    const names = [...options.names("alias"), ...options.names("aliases")];
    if (names.length === 0) throw illegalArgument("One of [alias] or [aliases] is required");
    if (kind === "remove") return this.remove(targets, names, options);
    if (kind !== "add") throw parsingError(`the alias action [${kind}] is unknown`);
    options.ignore("must_exist");
    for (const target of targets) {
      for (const name of names) {
        this.actions.push(await addAction(this.call, target, name, options));
        this.links.push({ name, db: target.db });
      }
    }
  }

  apply(): Promise<object> {
    if (this.actions.length === 0 && this.unmatched.length > 0) throw aliasesNotFound(this.unmatched);
    return updateAliases(this.call, this.actions);
  }

  private remove(targets: Target[], patterns: string[], options: Options): void {
    const mustExist = options.boolean("must_exist");
    options.done();
    const isRemoved = (link: Pick<AliasLink, "name" | "db">): boolean =>
      targets.some(({ db }) => db === link.db) && isSelected(patterns, link.name);
    const removed = new Map(this.links.filter(isRemoved).map((link) => [`${link.db} ${link.name}`, link]));
    if (removed.size === 0 && mustExist) throw aliasesNotFound(patterns);
    if (removed.size === 0 && mustExist === undefined) this.unmatched.push(...patterns);
    for (const { name, db } of removed.values()) this.actions.push({ remove: { alias: toCoreName(name), db } });
    this.links = this.links.filter((link) => !isRemoved(link));
  }
}

function applyActions(call: RestCall, actions: Json[]): Promise<object> {
  return call.api.metadataLock.runExclusive(async () => {
    const changes = new Changes(call, await aliasLinks(call));
    for (const action of actions) {
      const [kind, options] = new Options(action, "actions").only("action");
      await changes.take(kind, new Options(options, kind));
    }
    return changes.apply();
  });
}

async function update(call: RestCall): Promise<object> {
  const actions = readOptions(await call.requiredJson(), "aliases", (options) => options.list("actions"));
  if (actions.length === 0) throw illegalArgument("No action specified");
  return applyActions(call, actions);
}

/** The path and the body may each name the index and the alias. */
async function put(call: RestCall): Promise<object> {
  const { index = null, name: alias = null } = call.parts;
  return applyActions(call, [{ add: { index, alias, ...(await call.json()) } }]);
}

function remove(call: RestCall): Promise<object> {
  return applyActions(call, [{ remove: { index: call.parts.index as string, alias: call.parts.name as string } }]);
}

const NAMED = ["/{index}/_alias/{name}", "/{index}/_aliases/{name}"];

export const aliasUpdateRoutes: Route[] = [
  { at: ["POST /_aliases"], params: CLUSTER_PARAMS, handle: update },
  {
    at: [...NAMED, "/_alias/{name}", "/{index}/_alias"].map((path) => `PUT,POST ${path}`),
    params: CLUSTER_PARAMS,
    handle: put,
  },
  { at: NAMED.map((path) => `DELETE ${path}`), params: CLUSTER_PARAMS, handle: remove },
];
