// The index that the property tests use, and what the evaluator knows of each field.
import type { FieldDefinition } from "../../../schemas/fields.js";

export const FIRST_FIELDS: FieldDefinition[] = [
  { name: "id", type: "str" },
  { name: "title", type: "text", fast: true },
  { name: "body", type: "text" },
  { name: "stems", type: "text", tokenizer: "en_stem" },
  { name: "tag", type: "str" },
  { name: "slow_tag", type: "str", fast: false },
  { name: "author.name", type: "str" },
  { name: "count", type: "u64" },
  { name: "weight", type: "u64" },
  { name: "delta", type: "i64" },
  { name: "slow_delta", type: "i64", fast: false },
  { name: "wide_count", type: "u64" },
  { name: "wide_delta", type: "i64" },
  { name: "price", type: "f64" },
  { name: "ratio", type: "f64" },
  { name: "code", type: "str" },
  { name: "slow_price", type: "f64", fast: false },
  { name: "at", type: "date" },
  { name: "wide_at", type: "date" },
  { name: "flag", type: "bool" },
  { name: "blob", type: "bytes" },
  { name: "address", type: "ip" },
  { name: "place", type: "geo" },
  { name: "meta", type: "json" },
];

/** Added once the index holds segments, whose documents have values in them that must stay unsearchable. */
export const LATER_FIELDS: FieldDefinition[] = [
  { name: "late_title", type: "text", fast: true },
  { name: "late_tag", type: "str" },
  { name: "late_delta", type: "i64" },
  { name: "late_price", type: "f64" },
  { name: "late_at", type: "date" },
  { name: "late_place", type: "geo" },
];

/** Each of these paths holds values of one kind, so it should behave as a field of that type does. */
export const JSON_PATHS: FieldDefinition[] = [
  { name: "meta.size", type: "f64" },
  { name: "meta.rank", type: "i64" },
  { name: "meta.label", type: "str" },
  { name: "meta.deep.seen", type: "bool" },
];

export const FIELDS = [...FIRST_FIELDS.filter(({ type }) => type !== "json"), ...LATER_FIELDS, ...JSON_PATHS];

export const FIRST_ITEM_FIELDS: FieldDefinition[] = [
  { name: "parts", type: "nested" },
  { name: "parts.text", type: "text" },
  { name: "parts.tag", type: "str" },
  { name: "parts.delta", type: "i64" },
  { name: "parts.price", type: "f64" },
  { name: "parts.at", type: "date" },
  { name: "parts.place", type: "geo" },
  { name: "parts.bits", type: "nested" },
  { name: "parts.bits.text", type: "text" },
  { name: "parts.bits.tag", type: "str" },
  { name: "parts.bits.delta", type: "i64" },
];

export const LATER_ITEM_FIELDS: FieldDefinition[] = [
  { name: "notes", type: "nested" },
  { name: "notes.text", type: "text" },
  { name: "notes.tag", type: "str" },
  { name: "notes.delta", type: "i64" },
];

export const ITEM_FIELDS = [...FIRST_ITEM_FIELDS, ...LATER_ITEM_FIELDS];
export const NESTED_PATHS = ITEM_FIELDS.filter(({ type }) => type === "nested").map(({ name }) => name);

/** A level is the path of a nested field, or this for the documents themselves. */
export const ROOT = "";

export const levelOf = (name: string): string => NESTED_PATHS.findLast((path) => name.startsWith(`${path}.`)) ?? ROOT;
export const isBelow = (path: string, level: string): boolean => level === ROOT || path.startsWith(`${level}.`);

export function fieldsAt(level: string): FieldDefinition[] {
  return level === ROOT ? FIELDS : ITEM_FIELDS.filter(({ name, type }) => type !== "nested" && levelOf(name) === level);
}

const BY_NAME = new Map([...FIELDS, ...ITEM_FIELDS].map((field) => [field.name, field]));

export function fieldNamed(name: string): FieldDefinition {
  const field = BY_NAME.get(name);
  if (!field) throw new Error(`The evaluator has no field ${name}`);
  return field;
}

export const isFast = ({ type, fast }: FieldDefinition): boolean => fast ?? type !== "text";
export const isInsideJson = (name: string): boolean => name.startsWith("meta.");

/** Whether its keys are printed as doubles. Inside `json`, a whole number is an integer. */
export const holdsDoubles = (name: string): boolean => fieldNamed(name).type === "f64" && !isInsideJson(name);

export function namesOf(...types: FieldDefinition["type"][]): string[] {
  return FIELDS.filter(({ type }) => types.includes(type)).map(({ name }) => name);
}

export function fastNamesOf(...types: FieldDefinition["type"][]): string[] {
  return namesOf(...types).filter((name) => isFast(fieldNamed(name)));
}
