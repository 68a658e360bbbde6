// Dynamic templates: the rules by which a schema defines a field from its name and its first value.
import type { Path } from "../../schemas/errors.js";
import { SockdexError } from "../../schemas/errors.js";
import type { DynamicTemplate, FieldDefinition } from "../../schemas/fields.js";
import { planPattern } from "../engines/analysis/java-patterns.js";
import { alternativesIn, planDateFormat, unknownDateFormat } from "./date-formats.js";

const CONDITIONS = ["match", "unmatch", "path_match", "path_unmatch"] as const;

/** The field that a template gives a name, and then its multi-fields. */
export function fieldsBy({ field, multi_fields = [] }: DynamicTemplate, name: string): FieldDefinition[] {
  if (!field) return [];
  return [{ ...field, name }, ...multi_fields.map((each) => ({ ...each, name: `${name}.${each.name}`, source: name }))];
}

/** A template's conditions, as native/src/documents/templates.rs takes them. */
export function planConditions(template: DynamicTemplate, path: Path = []): object {
  const planName = (written: string, option: string): object => {
    const isRegex = template.match_pattern === "regex";
    return isRegex
      ? { regex: planPattern(`^(?:${written})$`, undefined, [...path, option]).pattern }
      : { wildcard: written };
  };
  const { when, date_format } = template;
  const names = CONDITIONS.map((option) => [option, (template[option] ?? []).map((each) => planName(each, option))]);
  return { when, date_format: date_format && planDateFormat(date_format), ...Object.fromEntries(names) };
}

/** `checkFields` refuses fields that cannot stand together in the schema. */
export function checkTemplates(
  templates: DynamicTemplate[],
  outer: Path,
  checkFields: (fields: FieldDefinition[], path: Path) => void,
): void {
  for (const [at, template] of templates.entries()) {
    const path = [...outer, at];
    const { field, multi_fields, dynamic, date_format } = template;
    if (field ? dynamic !== undefined : dynamic === undefined || multi_fields) {
      throw new SockdexError("INVALID_SCHEMA", 'A dynamic template takes either "field" or "dynamic".', path);
    }
    if (date_format !== undefined && !alternativesIn(date_format)) {
      throw new SockdexError("INVALID_SCHEMA", unknownDateFormat(date_format), [...path, "date_format"]);
    }
    planConditions(template, path);
    checkFields(fieldsBy(template, `template ${at}`), path);
  }
}
