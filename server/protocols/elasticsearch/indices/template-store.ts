// Index templates, which the data folder's metadata keeps, and the choice among them for a new index.

import type { JsonObject } from "../../../../schemas/json.js";
import type { RestCall } from "../call.js";
import { RestError } from "../errors.js";
import { matchesName } from "../names.js";
import type { IndexParts } from "./creation.js";

export type TemplateKind = "template" | "index_template" | "component_template";

/** As it is shown, but with flat settings. A legacy one has its `IndexParts` at the top. */
export interface Template extends IndexParts {
  index_patterns?: string[];
  order?: number;
  priority?: number;
  composed_of?: string[];
  template?: IndexParts;
  version?: number;
  _meta?: JsonObject;
}

const prefixOf = (kind: TemplateKind): string => `elasticsearch/${kind}/`;

export async function loadTemplates(call: RestCall, kind: TemplateKind): Promise<Map<string, Template>> {
  const prefix = prefixOf(kind);
  const { entries } = await call.invoke("metadata.list", { prefix });
  return new Map(
    Object.keys(entries)
      .sort()
      .map((key) => [key.slice(prefix.length), entries[key] as Template]),
  );
}

/** A null removes one. */
export async function saveTemplates(
  call: RestCall,
  kind: TemplateKind,
  changes: [string, Template | null][],
): Promise<void> {
  const entries = Object.fromEntries(changes.map(([name, template]) => [prefixOf(kind) + name, template]));
  if (changes.length > 0) await call.invoke("metadata.update", { entries });
}

/** Those of a composable template's components, and then its own. */
export async function partsOf(call: RestCall, { composed_of = [], template = {} }: Template): Promise<IndexParts[]> {
  const components = await loadTemplates(call, "component_template");
  const missing = composed_of.filter((name) => !components.has(name));
  if (missing.length > 0)
    throw new RestError(400, "invalid_index_template_exception", `the component templates [${missing}] do not exist`);
  return [...composed_of.map((name) => components.get(name)?.template ?? {}), template];
}

/** The composable template of the highest priority that matches, or if none does, all the legacy ones in their order. */
export async function templatesFor(call: RestCall, index: string): Promise<IndexParts[]> {
  const matching = async (kind: TemplateKind): Promise<Template[]> =>
    [...(await loadTemplates(call, kind)).values()].filter(({ index_patterns }) =>
      index_patterns?.some((pattern) => matchesName(pattern, index)),
    );
  const [best] = (await matching("index_template")).sort((left, right) => (right.priority ?? 0) - (left.priority ?? 0));
  if (best) return partsOf(call, best);
  return (await matching("template")).sort((left, right) => (left.order ?? 0) - (right.order ?? 0));
}
