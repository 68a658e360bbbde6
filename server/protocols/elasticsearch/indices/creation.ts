import { randomBytes } from "node:crypto";
import type { JsonObject } from "../../../../schemas/json.js";
import type { AliasAction } from "../../../../schemas/methods/alias.js";
import type { RestCall } from "../call.js";
import { VERSION_ID } from "../cluster/identity.js";
import { clusterSettings } from "../cluster/settings.js";
import { hasReason, indexNotFound, RestError } from "../errors.js";
import { schemaFor } from "../mappings/schema.js";
import type { FlatMapping } from "../mappings/tree.js";
import { composeMappings, readMapping } from "../mappings/tree.js";
import { checkNewName, invalidName, matchesName, toCoreName } from "../names.js";
import { Options, splitAtCommas } from "../options.js";
import type { FlatSettings } from "../settings/flat.js";
import { withSettingChanges } from "../settings/flat.js";
import { IndexSettings, readIndexSettings } from "../settings/index-settings.js";
import type { Target } from "../targets.js";
import { ANY_STATE, lookUpName, resolveTargets } from "../targets.js";
import { addAction, updateAliases } from "./alias-updates.js";
import { templatesFor } from "./template-store.js";

/** The three parts of an index, as a request or a template gives them. */
export interface IndexParts {
  settings?: JsonObject;
  mappings?: JsonObject;
  aliases?: JsonObject;
}

export function readIndexParts(options: Options): IndexParts {
  return {
    settings: options.object("settings"),
    mappings: options.object("mappings"),
    aliases: options.object("aliases"),
  };
}

/** A later part overrides an earlier one. */
export function composeIndex(all: IndexParts[]): { settings: FlatSettings; mapping: FlatMapping; aliases: JsonObject } {
  return {
    settings: all.map(({ settings }) => readIndexSettings(settings)).reduce(withSettingChanges, {}),
    mapping: composeMappings(all.map(({ mappings }) => readMapping(mappings))),
    aliases: Object.assign({}, ...all.map(({ aliases }) => aliases)),
  };
}

function identityOf(name: string): FlatSettings {
  return {
    "index.provided_name": name,
    "index.uuid": randomBytes(16).toString("base64url"),
    "index.creation_date": String(Date.now()),
    "index.version.created": VERSION_ID,
  };
}

/** Needs the metadata lock. */
export async function createIndex(call: RestCall, name: string, given: IndexParts): Promise<void> {
  checkNewName("index", name);
  const existing = await lookUpName(call, name);
  if (existing?.aliases.length) throw invalidName("index", name, "already exists as alias");
  if (existing)
    throw new RestError(400, "resource_already_exists_exception", `index [${name}] already exists`, { index: name });

  const { settings, mapping, aliases } = composeIndex([...(await templatesFor(call, name)), given]);
  const db = toCoreName(name);
  const links = Object.entries(aliases).map(
    ([alias, options]) => [alias.replaceAll("{index}", name), options] as const,
  );
  // With no actions it only checks the caller's access, so that no index is left without its aliases.
  if (links.length > 0) await call.invoke("alias.update", { actions: [] });
  const engine = new IndexSettings(settings).get("sockdex.engine");
  await call.invoke("db.create", {
    name: db,
    schema: schemaFor(mapping, { ...settings, ...identityOf(name) }),
    engine,
  });
  if (links.length === 0) return;
  try {
    const [target] = (await resolveTargets(call, name, ANY_STATE)) as [Target];
    const actions: AliasAction[] = [];
    for (const [alias, options] of links)
      actions.push(await addAction(call, target, alias, new Options(options, alias)));
    await updateAliases(call, actions);
  } catch (error) {
    await call.invoke("db.delete", { name: db });
    throw error;
  }
}

/** Makes an index for a write to a name that does not exist, unless another request has just done so. */
export function createForWrite(call: RestCall, name: string): Promise<void> {
  return call.api.metadataLock.runExclusive(async () => {
    if (await lookUpName(call, name)) return;
    const rule = String((await clusterSettings(call))["action.auto_create_index"] ?? "true");
    const deciding = splitAtCommas(rule).find((pattern) => matchesName(pattern.replace(/^[+-]/, ""), name));
    if (rule !== "true" && (deciding === undefined || deciding.startsWith("-"))) {
      throw indexNotFound(name, ` and [action.auto_create_index] is [${rule}]`);
    }
    await createIndex(call, name, {}).catch((error) => {
      if (!hasReason(error, "DATABASE_EXISTS")) throw error;
    });
  });
}
