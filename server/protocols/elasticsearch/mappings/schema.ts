// A mapping and settings as a schema of the core, and a change to a mapping as a schema's update.

import { isDeepStrictEqual } from "node:util";
import type { FieldChange, FieldDefinition, Schema, SchemaDefinition } from "../../../../schemas/fields.js";
import type { JsonObject } from "../../../../schemas/json.js";
import type { Params } from "../../../../schemas/methods/index.js";
import { ancestorsOf } from "../../../documents/field-map.js";
import { illegalArgument, mappingError } from "../errors.js";
import { Options, readOptions } from "../options.js";
import { Analysis } from "../settings/analysis.js";
import type { FlatSettings } from "../settings/flat.js";
import { IndexSettings } from "../settings/index-settings.js";
import { dynamicOf, readDynamic, translateTemplates } from "./dynamic.js";
import type { FieldContext } from "./field-types.js";
import { DEFAULT_DATE_FORMAT, translateField } from "./field-types.js";
import type { Mapping, StoredMapping } from "./mapping.js";
import type { FlatMapping, Property } from "./tree.js";
import { isContainer, lacksDims } from "./tree.js";

/** The options of a field that a later mapping may change. */
const CHANGEABLE = [
  "search_analyzer",
  "search_quote_analyzer",
  "copy_to",
  "ignore_above",
  "ignore_malformed",
  "coerce",
  "meta",
  "fielddata",
  "eager_global_ordinals",
  "norms",
  "dynamic",
];

/** Naming one of these is no change. */
const DEFAULTS: JsonObject = {
  index: true,
  store: false,
  doc_values: true,
  analyzer: "standard",
  format: DEFAULT_DATE_FORMAT,
};

const TEMPLATE_OPTIONS = ["dynamic_templates", "date_detection", "dynamic_date_formats", "numeric_detection"];

type SchemaUpdate = Omit<Params<"schema.update">, "db">;

function contextFor(settings: FlatSettings): FieldContext {
  return { settings: new IndexSettings(settings), analysis: new Analysis(settings), analyzers: {} };
}

function translateRoot(given: JsonObject, context: FieldContext): Pick<Schema, "dynamic" | "dynamic_templates"> {
  const root = new Options(given, "mappings", mappingError);
  root.ignore("_meta", "_routing", "_field_names");
  readOptions(root.take("_source"), "_source", (source) => source.ignore("enabled", "includes", "excludes"));
  const dynamic = root.boolean("enabled") === false ? false : (readDynamic(root) ?? true);
  const dynamic_templates = translateTemplates(root, context);
  root.done();
  return { dynamic, dynamic_templates };
}

function checkAlias(name: string, definition: JsonObject, properties: FlatMapping["properties"]): void {
  const path = readOptions(definition, name, (options) => {
    options.ignore("type");
    return options.requiredString("path");
  });
  const target = properties.get(path);
  if (target && !isContainer(target) && target.definition.type !== "alias") return;
  throw mappingError(
    `Invalid [path] value [${path}] for field alias [${name}]: an alias must refer to an existing field`,
  );
}

/** Sorts the properties into the core's fields and the others. */
function splitProperties({ properties }: FlatMapping): {
  fields: [string, Property][];
  others: StoredMapping["others"];
  dynamic_objects: Schema["dynamic_objects"];
} {
  const fields: [string, Property][] = [];
  const others: [string, Property][] = [];
  const dynamicObjects: [string, Schema["dynamic"]][] = [];
  for (const [name, property] of properties) {
    const { definition } = property;
    const isDisabled = [...ancestorsOf(name)].some(
      (outer) => String(properties.get(outer)?.definition.enabled) === "false",
    );
    const dynamic = isContainer(property) && !isDisabled ? dynamicOf(name, definition) : undefined;
    if (dynamic !== undefined) dynamicObjects.push([name, dynamic]);
    if (definition.type === "alias") checkAlias(name, definition, properties);
    const isField = !isDisabled && definition.type !== undefined && definition.type !== "alias" && !lacksDims(property);
    (isField ? fields : others).push([name, property]);
  }
  return { fields, others: Object.fromEntries(others), dynamic_objects: Object.fromEntries(dynamicObjects) };
}

function fieldOf([name, { definition, source }]: [string, Property], context: FieldContext): FieldDefinition {
  if (["_id", "_index", "_source", "_routing", "_version"].includes(name))
    throw mappingError(`Field [${name}] is a metadata field`);
  return { name, ...translateField(name, definition, context), ...(source && { source }) };
}

export function schemaFor(mapping: FlatMapping, settings: FlatSettings): SchemaDefinition {
  const context = contextFor(settings);
  const { fields, others, dynamic_objects } = splitProperties(mapping);
  const stored: StoredMapping = { settings, root: mapping.root, others };
  return {
    fields: fields.map((field) => fieldOf(field, context)),
    ...translateRoot(mapping.root, context),
    dynamic_objects,
    analyzers: { ...context.analysis.all, ...context.analyzers },
    meta: { elasticsearch: stored },
  };
}

function checkChange(name: string, old: JsonObject, wanted: JsonObject): void {
  for (const key of new Set([...Object.keys(old), ...Object.keys(wanted)])) {
    const [from, to] = [old, wanted].map((definition) =>
      String(definition[key] ?? (key === "type" ? "object" : (DEFAULTS[key] ?? "default"))),
    );
    if (from === to || CHANGEABLE.includes(key) || (key === "dims" && from === "default")) continue;
    throw illegalArgument(
      key === "type"
        ? `mapper [${name}] cannot be changed from type [${from}] to [${to}]`
        : `Mapper for [${name}] conflicts with existing mapper: Cannot update parameter [${key}] from [${from}] to [${to}]`,
    );
  }
}

function mergedProperty(name: string, old: Property | undefined, wanted: Property): Property {
  if (!old || (old.definition.type === "alias" && wanted.definition.type === "alias")) return wanted;
  const merged =
    (isContainer(old) && isContainer(wanted)) || lacksDims(wanted)
      ? { definition: { ...old.definition, ...wanted.definition } }
      : wanted;
  checkChange(name, old.definition, merged.definition);
  return merged;
}

function changeOf({
  name,
  search_tokenizer,
  copy_to,
  ignore_above,
  ignore_malformed,
  coerce,
  meta,
}: FieldDefinition): FieldChange {
  const options = Object.entries({ search_tokenizer, copy_to, ignore_above, ignore_malformed, coerce, meta });
  return { name, ...Object.fromEntries(options.map(([option, value]) => [option, value ?? null])) };
}

export function updateFor(mapping: Mapping, change: FlatMapping): SchemaUpdate {
  const old = mapping.flat.properties;
  const changed = [...change.properties]
    .map(([name, wanted]): [string, Property] => [name, mergedProperty(name, old.get(name), wanted)])
    .filter(([name, { definition }]) => !isDeepStrictEqual(definition, old.get(name)?.definition));
  const root = { ...mapping.stored.root, ...change.root };
  const { fields, others, dynamic_objects } = splitProperties({ root, properties: new Map([...old, ...changed]) });

  const context = contextFor(mapping.stored.settings);
  const { dynamic, dynamic_templates } = translateRoot(root, context);
  const names = new Set(changed.map(([name]) => name));
  const translated = fields.filter(([name]) => names.has(name)).map((field) => fieldOf(field, context));
  const exists = ({ name }: FieldDefinition): boolean => mapping.fields.byName.has(name);
  return {
    add_fields: translated.filter((field) => !exists(field)),
    change_fields: translated.filter(exists).map(changeOf),
    analyzers: context.analyzers,
    dynamic,
    dynamic_objects: { ...mapping.schema.dynamic_objects, ...dynamic_objects },
    // An index that the core's own API made keeps its way of detecting fields, unless it is given another.
    dynamic_templates: TEMPLATE_OPTIONS.some((option) => option in change.root) ? dynamic_templates : undefined,
    meta: { elasticsearch: { ...mapping.stored, root, others } },
  };
}
