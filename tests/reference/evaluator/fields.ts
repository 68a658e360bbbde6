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

const BY_NAME = new Map(FIELDS.map((field) => [field.name, field]));

export function fieldNamed(name: string): FieldDefinition {
  const field = BY_NAME.get(name);
  if (!field) throw new Error(`The evaluator has no field ${name}`);
  return field;
}

export const isFast = ({ type, fast }: FieldDefinition): boolean => fast ?? type !== "text";
export const isInsideJson = (name: string): boolean => name.startsWith("meta.");

export function namesOf(...types: FieldDefinition["type"][]): string[] {
  return FIELDS.filter(({ type }) => types.includes(type)).map(({ name }) => name);
}

export function fastNamesOf(...types: FieldDefinition["type"][]): string[] {
  return namesOf(...types).filter((name) => isFast(fieldNamed(name)));
}
