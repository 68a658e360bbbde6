// Elasticsearch's dynamic mapping, as the core's dynamic templates: the user's own first, and then the defaults.

import type { DynamicTemplate, Schema } from "../../../../schemas/fields.js";
import type { Json, JsonObject } from "../../../../schemas/json.js";
import { parseJson, stringifyJson } from "../../../../schemas/json.js";
import { ISO_FORMAT } from "../../../documents/date-formats.js";
import { mappingError, unsupported } from "../errors.js";
import { isSelected } from "../names.js";
import { Options } from "../options.js";
import type { FieldContext } from "./field-types.js";
import { translateField } from "./field-types.js";
import type { Property } from "./tree.js";
import { readMapping } from "./tree.js";

const DEFAULT_DATE_FORMATS = ["strict_date_optional_time", "yyyy/MM/dd HH:mm:ss||yyyy/MM/dd||epoch_millis"];

/** A kind of first value, with the mapping that it gets by default. */
interface Detected extends Pick<DynamicTemplate, "when" | "date_format"> {
  /** What `match_mapping_type` calls it. */
  name: string;
  mapping: JsonObject;
}

/** In the order in which a value is tried. */
function detectedKinds(root: Options): Detected[] {
  const formats = root.has("dynamic_date_formats") ? root.strings("dynamic_date_formats") : DEFAULT_DATE_FORMATS;
  const dates = (root.boolean("date_detection") === false ? [] : formats).map(
    (format): Detected => ({
      name: "date",
      when: ["string"],
      date_format: format,
      mapping: { type: "date", ...(format !== ISO_FORMAT && { format }) },
    }),
  );
  const readsNumbers = root.boolean("numeric_detection");
  return [
    { name: "object", when: ["object"], mapping: { type: "object" } },
    { name: "boolean", when: ["boolean"], mapping: { type: "boolean" } },
    { name: "long", when: readsNumbers ? ["integer", "integer_string"] : ["integer"], mapping: { type: "long" } },
    { name: "double", when: readsNumbers ? ["decimal", "decimal_string"] : ["decimal"], mapping: { type: "float" } },
    ...dates,
    {
      name: "string",
      when: ["string"],
      mapping: { type: "text", fields: { keyword: { type: "keyword", ignore_above: 256 } } },
    },
  ];
}

interface UserTemplate {
  conditions: Partial<DynamicTemplate>;
  isFor(kind: string): boolean;
  mapping: JsonObject;
}

function readTemplate(named: Json): UserTemplate {
  const [name, given] = new Options(named, "dynamic_templates", mappingError).only("name");
  const options = new Options(given, name, mappingError);
  const [wanted, unwanted] = [options.strings("match_mapping_type"), options.strings("unmatch_mapping_type")];
  const patterns = ["match", "unmatch", "path_match", "path_unmatch"]
    .filter((key) => options.has(key))
    .map((key) => [key, options.strings(key)]);
  const isRegex = options.choice("match_pattern", ["simple", "regex"]) === "regex";
  const mapping = options.object("mapping");
  options.done();
  if (!mapping) throw mappingError(`template [${name}] must have a mapping`);
  if (stringifyJson(mapping).includes("{name}")) throw unsupported(`[{name}] in the dynamic template [${name}]`);
  return {
    conditions: { ...Object.fromEntries(patterns), ...(isRegex && { match_pattern: "regex" }) },
    isFor: (kind) => (wanted.length === 0 ? patterns.length > 0 : isSelected(wanted, kind)) && !unwanted.includes(kind),
    mapping,
  };
}

/** A template's mapping takes its type, and a date its format, from the value where it names none. */
function filledIn(mapping: JsonObject, { mapping: { type = null, format } }: Detected): JsonObject {
  const filled = {
    type,
    ...(parseJson(stringifyJson(mapping).replace(/\{dynamic_?type\}/gi, String(type))) as JsonObject),
  };
  return filled.type === "date" && format ? { format, ...filled } : filled;
}

function outcomeOf(mapping: JsonObject, context: FieldContext): Partial<DynamicTemplate> {
  const name = "dynamic_templates";
  const [[, own], ...inner] = [...readMapping({ properties: { [name]: mapping } }).properties] as [
    [string, Property],
    ...[string, Property][],
  ];
  if (inner.some(([, { source }]) => !source)) throw unsupported("[properties] in a dynamic template");
  if (own.definition.type === undefined) {
    const dynamic = dynamicOf(name, own.definition) ?? true;
    if (dynamic === "strict") throw unsupported("[dynamic: strict] in a dynamic template");
    return { dynamic };
  }
  const multi_fields = inner.map(([whole, { definition }]) => ({
    name: whole.slice(name.length + 1),
    ...translateField(whole, definition, context),
  }));
  return { field: translateField(name, own.definition, context), ...(inner.length > 0 && { multi_fields }) };
}

export function translateTemplates(root: Options, context: FieldContext): DynamicTemplate[] {
  const own = root.list("dynamic_templates").map(readTemplate);
  return detectedKinds(root).flatMap((kind) => {
    const { name, when, date_format } = kind;
    const rule = (conditions: Partial<DynamicTemplate>, mapping: JsonObject): DynamicTemplate => ({
      when,
      ...(date_format && { date_format }),
      ...conditions,
      ...outcomeOf(mapping, context),
    });
    const chosen = own
      .filter((template) => template.isFor(name))
      .map(({ conditions, mapping }) => rule(conditions, filledIn(mapping, kind)));
    return name === "object" ? chosen : [...chosen, rule({}, kind.mapping)];
  });
}

const DYNAMIC = { true: true, false: false, strict: "strict" } as const;

export function readDynamic(options: Options): Schema["dynamic"] | undefined {
  const given = options.choice("dynamic", ["true", "false", "strict"]);
  return given && DYNAMIC[given];
}

/** What becomes of new fields inside an object or a nested field, if it has a rule of its own. */
export function dynamicOf(name: string, definition: JsonObject): Schema["dynamic"] | undefined {
  const options = new Options(definition, name, mappingError);
  const dynamic = readDynamic(options);
  if (definition.type === "nested") return dynamic;
  const isEnabled = options.boolean("enabled") ?? true;
  options.done();
  return isEnabled && dynamic;
}
