// A mapping as a flat list of properties, and the ways to and from Elasticsearch's tree.

import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { quote } from "../../../common/messages.js";
import { ancestorsOf } from "../../../documents/field-map.js";
import { illegalArgument, mappingError } from "../errors.js";
import { Options } from "../options.js";

export interface Property {
  /** Without its `properties` and `fields`. An object has no `type`. */
  definition: JsonObject;
  /** For a multi-field, the name of the field that it belongs to. */
  source?: string;
}

export interface FlatMapping {
  /** The options that stand beside `properties`. */
  root: JsonObject;
  /** By dotted name. An outer one comes before those inside it. */
  properties: Map<string, Property>;
}

export const isContainer = ({ definition: { type } }: Property): boolean => type === undefined || type === "nested";

export const lacksDims = ({ definition: { type, dims } }: Property): boolean => type === "dense_vector" && !dims;

function addProperties(all: Map<string, Property>, given: Json | undefined, prefix: string, source?: string): void {
  for (const [key, value] of new Options(given, source ? "fields" : "properties", mappingError).rest()) {
    const name = prefix + key;
    if (key.split(".").some((step) => step.trim() === ""))
      throw mappingError(`field name [${name}] cannot have an empty part`);
    if (!isObject(value)) throw mappingError(`Expected map for property [${name}] but got ${quote(value)}`);
    for (const outer of source ? [] : ancestorsOf(key)) {
      if (!all.has(prefix + outer)) all.set(prefix + outer, { definition: {} });
    }
    const { properties, fields, ...definition } = value;
    if (definition.type === "object") delete definition.type;
    const property = { definition, source };
    if (isContainer(property) ? fields || source : properties) {
      throw mappingError(
        `[${name}] is of type [${value.type ?? "object"}], which cannot stand here or hold these fields`,
      );
    }
    all.set(name, property);
    addProperties(all, properties, `${name}.`);
    addProperties(all, fields, `${name}.`, source ?? name);
  }
}

export function readMapping({ properties: given, ...root }: JsonObject = {}): FlatMapping {
  if (root._doc !== undefined) throw illegalArgument("The mapping definition cannot be nested under a type [_doc]");
  const properties = new Map<string, Property>();
  addProperties(properties, given, "");
  return { root, properties };
}

/** Dynamic templates are matched by name. Any other option of the later one replaces the earlier's. */
export function mergeRoots(earlier: JsonObject, later: JsonObject): JsonObject {
  const templates = [earlier, later].flatMap(({ dynamic_templates = [] }) => [dynamic_templates].flat());
  const byName = new Map(templates.map((template) => [Object.keys(template ?? {}).join(), template]));
  return { ...earlier, ...later, ...(byName.size > 0 && { dynamic_templates: [...byName.values()] }) };
}

/** As templates and a request combine: objects merge, and a later field replaces an earlier one. */
export function composeMappings(mappings: FlatMapping[]): FlatMapping {
  const properties = new Map<string, Property>();
  for (const [name, property] of mappings.flatMap((mapping) => [...mapping.properties])) {
    const earlier = properties.get(name);
    const merges = earlier && isContainer(earlier) && isContainer(property);
    if (earlier && !merges)
      for (const inner of properties.keys()) if (inner.startsWith(`${name}.`)) properties.delete(inner);
    properties.set(name, merges ? { definition: { ...earlier.definition, ...property.definition } } : property);
  }
  return { root: mappings.map(({ root }) => root).reduce(mergeRoots, {}), properties };
}

/** Elasticsearch shows `dynamic` as a string, and `copy_to` as a list. */
function asShown(definition: JsonObject): JsonObject {
  const { dynamic, copy_to } = definition;
  return {
    ...definition,
    ...(dynamic !== undefined && { dynamic: String(dynamic) }),
    ...(copy_to && { copy_to: [copy_to].flat() }),
  };
}

/** Each property as it is shown, with those inside it. The whole mapping is under the empty name. */
export function showMapping({ root, properties }: FlatMapping): Map<string, JsonObject> {
  const shown = new Map([["", asShown(root)]]);
  for (const name of [...properties.keys()].sort()) {
    const { definition, source } = properties.get(name) as Property;
    const outerName = source ?? name.slice(0, Math.max(0, name.lastIndexOf(".")));
    const outer = shown.get(outerName) as JsonObject;
    const key = source ? "fields" : "properties";
    const own = { ...(definition.type === undefined && { type: "object" }), ...asShown(definition) };
    if (outer.type === "object") delete outer.type;
    outer[key] ??= Object.create(null);
    (outer[key] as JsonObject)[outerName ? name.slice(outerName.length + 1) : name] = own;
    shown.set(name, own);
  }
  return shown;
}
