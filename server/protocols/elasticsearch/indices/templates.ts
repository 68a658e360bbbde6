// The APIs of legacy, composable and component templates.

import type { Json } from "../../../../schemas/json.js";
import { definedIn } from "../../../common/json/changes.js";
import { isPattern } from "../../../common/name-patterns.js";
import { resolveSchema } from "../../../documents/schema.js";
import type { RestCall } from "../call.js";
import { illegalArgument, RestError, resourceNotFound, validationError } from "../errors.js";
import { schemaFor } from "../mappings/schema.js";
import { isSelected, matchesName } from "../names.js";
import { Options, readOptions, splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS, Reply } from "../route.js";
import type { FlatSettings } from "../settings/flat.js";
import { showSettings } from "../settings/flat.js";
import { readIndexSettings } from "../settings/index-settings.js";
import { readAliasOptions } from "./alias-options.js";
import type { IndexParts } from "./creation.js";
import { composeIndex, readIndexParts } from "./creation.js";
import type { Template, TemplateKind } from "./template-store.js";
import { loadTemplates, partsOf, saveTemplates } from "./template-store.js";

function readParts(options: Options): IndexParts {
  const { settings, mappings, aliases } = readIndexParts(options);
  const readAlias = ([name, given]: [string, Json]): [string, Json] => [
    name,
    readAliasOptions(new Options(given, name)),
  ];
  return {
    settings: settings && readIndexSettings(settings),
    mappings,
    aliases: aliases && Object.fromEntries(Object.entries(aliases).map(readAlias)),
  };
}

function readTemplate(kind: TemplateKind, options: Options, params: Options): Template {
  const version = options.count("version");
  const index_patterns = kind === "component_template" ? undefined : options.names("index_patterns");
  if (index_patterns?.length === 0) throw validationError("index patterns are missing");
  if (kind === "template") {
    return {
      order: options.number("order") ?? params.number("order") ?? 0,
      version,
      index_patterns,
      settings: {},
      mappings: {},
      aliases: {},
      ...definedIn(readParts(options)),
    };
  }
  const template = options.has("template") ? readOptions(options.take("template"), "template", readParts) : undefined;
  const common = { template, version, _meta: options.object("_meta") };
  if (kind === "component_template") return common;
  return {
    index_patterns,
    ...common,
    composed_of: options.strings("composed_of"),
    priority: options.count("priority"),
  };
}

/** Whether some name could match both. It looks at the patterns' ends, which is where they usually differ. */
function mayOverlap(one: string, other: string): boolean {
  if (!isPattern(one) || !isPattern(other)) return matchesName(one, other) || matchesName(other, one);
  const [[start = "", ...rest], [otherStart = "", ...otherRest]] = [one.split("*"), other.split("*")];
  const [end = "", otherEnd = ""] = [rest.at(-1), otherRest.at(-1)];
  return (
    (start.startsWith(otherStart) || otherStart.startsWith(start)) && (end.endsWith(otherEnd) || otherEnd.endsWith(end))
  );
}

/** Of two with one priority, neither could be chosen. */
function checkPriority(
  name: string,
  { priority = 0, index_patterns = [] }: Template,
  all: Map<string, Template>,
): void {
  for (const [otherName, other] of all) {
    const overlaps = other.index_patterns?.some((theirs) => index_patterns.some((ours) => mayOverlap(ours, theirs)));
    if (otherName === name || (other.priority ?? 0) !== priority || !overlaps) continue;
    throw illegalArgument(
      `index template [${name}] has index patterns matching those of [${otherName}], which has the same priority [${priority}]`,
    );
  }
}

async function put(kind: TemplateKind, call: RestCall): Promise<object> {
  const name = call.parts.name as string;
  if (/[ ,#*]|^_/.test(name))
    throw new RestError(400, "invalid_index_template_exception", `the name [${name}] is invalid`);
  const template = readOptions(await call.requiredJson(), kind, (options) => readTemplate(kind, options, call.params));
  await call.api.metadataLock.runExclusive(async () => {
    const all = await loadTemplates(call, kind);
    if (call.params.boolean("create") && all.has(name)) throw illegalArgument(`${kind} [${name}] already exists`);
    if (kind === "index_template") checkPriority(name, template, all);
    const { mapping, settings } = composeIndex(kind === "template" ? [template] : await partsOf(call, template));
    // What sockdex cannot do is refused now, and not at the first write. A component may rely on another's analyzers.
    if (kind !== "component_template") resolveSchema(schemaFor(mapping, settings), call.api.limits);
    await saveTemplates(call, kind, [[name, template]]);
  });
  return ACKNOWLEDGED;
}

async function chosen(kind: TemplateKind, call: RestCall): Promise<[string, Template][]> {
  const patterns = splitAtCommas(call.parts.name);
  return [...(await loadTemplates(call, kind))].filter(([name]) => isSelected(patterns, name));
}

function shown<Parts extends Template>(parts: Parts, params: Options): Parts {
  const { settings, template } = parts;
  return {
    ...parts,
    settings: settings && showSettings(settings as FlatSettings, params),
    template: template && shown(template, params),
  };
}

async function get(kind: TemplateKind, call: RestCall): Promise<Reply> {
  const { name } = call.parts;
  const found = (await chosen(kind, call)).map(([name, template]) => [name, shown(template, call.params)] as const);
  const isMissing = name !== undefined && found.length === 0;
  if (kind === "template") return new Reply(isMissing ? 404 : 200, Object.fromEntries(found));
  if (isMissing && !isPattern(name)) throw resourceNotFound(`${kind.replace("_", " ")} matching [${name}] not found`);
  return new Reply(isMissing ? 404 : 200, {
    [`${kind}s`]: found.map(([name, template]) => ({ name, [kind]: template })),
  });
}

function remove(kind: TemplateKind, call: RestCall): Promise<object> {
  return call.api.metadataLock.runExclusive(async () => {
    const names = (await chosen(kind, call)).map(([name]) => name);
    if (names.length === 0 && call.parts.name !== "*") {
      throw new RestError(404, "index_template_missing_exception", `${kind} [${call.parts.name}] missing`);
    }
    const users = kind === "component_template" ? [...(await loadTemplates(call, "index_template"))] : [];
    const [user] = users.find(([, { composed_of }]) => composed_of?.some((name) => names.includes(name))) ?? [];
    if (user)
      throw illegalArgument(
        `component templates [${names}] cannot be removed as they are still in use by index templates [${user}]`,
      );
    await saveTemplates(
      call,
      kind,
      names.map((name) => [name, null]),
    );
    return ACKNOWLEDGED;
  });
}

const params = [...CLUSTER_PARAMS, "flat_settings"];

export const templateRoutes: Route[] = (["template", "index_template", "component_template"] as const).flatMap(
  (kind): Route[] => [
    {
      at: [`PUT,POST /_${kind}/{name}`],
      params: [...params, "create", "order", "cause"],
      handle: (call) => put(kind, call),
    },
    { at: [`GET /_${kind}`, `GET,HEAD /_${kind}/{name}`], params, handle: (call) => get(kind, call) },
    { at: [`DELETE /_${kind}/{name}`], params, handle: (call) => remove(kind, call) },
  ],
);
