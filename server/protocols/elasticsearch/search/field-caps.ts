import type { JsonObject } from "../../../../schemas/json.js";
import { ancestorsOf } from "../../../documents/field-map.js";
import type { RestCall } from "../call.js";
import { illegalArgument } from "../errors.js";
import type { Property } from "../mappings/tree.js";
import { isContainer } from "../mappings/tree.js";
import { isSelected } from "../names.js";
import { readOptions } from "../options.js";
import type { Route } from "../route.js";
import type { Target } from "../targets.js";
import { readableTargets, TARGET_PARAMS } from "../targets.js";
import { countMatches } from "./core.js";

/** What one index can do with one field. */
interface Capability {
  index: string;
  type: string;
  searchable: boolean;
  aggregatable: boolean;
  meta?: JsonObject;
}

function capabilitiesIn({ name: index, mapping }: Target, patterns: string[]): Map<string, Capability> {
  const { properties } = mapping.flat;
  const chosen = [...properties.keys()].filter((name) => isSelected(patterns, name));
  const withObjects = chosen.flatMap((name) => [
    ...[...ancestorsOf(name)].filter((outer) => isContainer(properties.get(outer) as Property)),
    name,
  ]);
  const capabilityOf = (name: string): Capability => {
    const field = mapping.field(name);
    if (!field || field.type === "nested")
      return { index, type: field?.type ?? "object", searchable: false, aggregatable: false };
    const { definition, ref, type } = field;
    const aggregatable = ref.entry.fast && type !== "text";
    return {
      index,
      type: String(definition.type),
      searchable: ref.entry.indexed,
      aggregatable,
      meta: definition.meta as JsonObject | undefined,
    };
  };
  return new Map(withObjects.map((name) => [name, capabilityOf(name)]));
}

/** For the indexes that give a field one type. They are listed if others give it another. */
function summaryOf(all: Capability[], listsIndexes: boolean): object {
  const lacking = (ability: "searchable" | "aggregatable"): string[] | undefined => {
    const without = all.filter((capability) => !capability[ability]).map(({ index }) => index);
    return without.length > 0 && without.length < all.length ? without : undefined;
  };
  const keys = [...new Set(all.flatMap(({ meta = {} }) => Object.keys(meta)))];
  const valuesOfKey = (key: string): unknown[] => [...new Set(all.flatMap(({ meta }) => meta?.[key] ?? []))].sort();
  return {
    type: all[0]?.type,
    metadata_field: false,
    searchable: all.every(({ searchable }) => searchable),
    aggregatable: all.every(({ aggregatable }) => aggregatable),
    indices: listsIndexes ? all.map(({ index }) => index) : undefined,
    non_searchable_indices: lacking("searchable"),
    non_aggregatable_indices: lacking("aggregatable"),
    meta: keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, valuesOfKey(key)])) : undefined,
  };
}

async function fieldCaps(call: RestCall): Promise<object> {
  const { params } = call;
  const { patterns, filter } = readOptions(await call.json(), "field_caps", (options) => ({
    patterns: [...params.names("fields"), ...options.names("fields")],
    filter: options.take("index_filter"),
  }));
  if (patterns.length === 0) throw illegalArgument("specified fields can't be null or empty");
  const targets: Target[] = [];
  for (const target of await readableTargets(call)) {
    if (filter === undefined || (await countMatches(call, [target], filter)) > 0) targets.push(target);
  }
  const each = targets.map((target) => capabilitiesIn(target, patterns));
  const byType = (name: string): object => {
    const unmapped = (index: string): Capability[] =>
      params.boolean("include_unmapped") ? [{ index, type: "unmapped", searchable: false, aggregatable: false }] : [];
    const all = targets.flatMap(({ name: index }, at) => each[at]?.get(name) ?? unmapped(index));
    const types = [...new Set(all.map(({ type }) => type))];
    return Object.fromEntries(
      types.map((type) => [
        type,
        summaryOf(
          all.filter((capability) => capability.type === type),
          types.length > 1,
        ),
      ]),
    );
  };
  const names = [...new Set(each.flatMap((capabilities) => [...capabilities.keys()]))].sort();
  return {
    indices: targets.map(({ name }) => name),
    fields: Object.fromEntries(names.map((name) => [name, byType(name)])),
  };
}

export const fieldCapsRoutes: Route[] = [
  {
    at: ["GET,POST /_field_caps", "GET,POST /{index}/_field_caps"],
    params: [...TARGET_PARAMS, "fields", "include_unmapped"],
    handle: fieldCaps,
  },
];
