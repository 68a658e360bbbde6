// A field's own options: their defaults, and which types take which.

import type { Path } from "../../schemas/errors.js";
import { SockdexError } from "../../schemas/errors.js";
import type { Field, FieldDefinition, FieldType, Schema } from "../../schemas/fields.js";
import { quote } from "../common/messages.js";
import type { Analyzer } from "../engines/analysis/plan.js";
import { analyzerNamed } from "../engines/analysis/plan.js";
import { unknownAnalyzer } from "./analyzers.js";
import { alternativesIn, unknownDateFormat } from "./date-formats.js";

const SCALAR_TYPES: FieldType[] = ["text", "str", "u64", "i64", "f64", "date", "bool", "bytes", "ip", "geo"];

const TYPES_BY_OPTION = {
  search_tokenizer: ["text"],
  dim: ["vector"],
  metric: ["vector"],
  index_type: ["vector"],
  embed: ["vector"],
  normalizer: ["str"],
  ignore_above: ["str"],
  format: ["date"],
  decimal: ["f64"],
  bits: ["i64", "f64"],
  coerce: ["u64", "i64", "f64", "date", "bool", "geo"],
  source: SCALAR_TYPES,
  copy_to: [...SCALAR_TYPES, "json"],
  coordinates: ["geo"],
  null_value: SCALAR_TYPES,
  ignore_malformed: SCALAR_TYPES,
} satisfies Partial<Record<keyof FieldDefinition, FieldType[]>>;

export const holdsScalars = ({ type }: Pick<Field, "type">): boolean => SCALAR_TYPES.includes(type);

function wrongType(type: FieldType, option: string, types: FieldType[]): string {
  if (option.endsWith("tokenizer")) return `is ${type}, and only a text field takes a tokenizer`;
  return types.length === 1
    ? `is ${type}, and only a ${types[0]} takes "${option}"`
    : `is ${type}, which takes no "${option}"`;
}

/** Checks all that does not depend on the schema's other fields. */
export function checkOptions(definition: FieldDefinition, schema: Schema, path: Path): void {
  const { name, type, tokenizer, format, normalizer } = definition;
  const refuse = (option: string, problem: string): SockdexError =>
    new SockdexError("INVALID_SCHEMA", `Field ${quote(name)} ${problem}`, [...path, option]);

  for (const option of ["tokenizer", "search_tokenizer", "normalizer"] as const) {
    const analyzer = definition[option];
    if (analyzer === undefined || analyzerNamed(analyzer, schema.analyzers)) continue;
    throw refuse(option, `has the ${option} ${unknownAnalyzer(analyzer, schema)}`);
  }
  // HeroIndex's schemas name the default tokenizer on every type.
  if (type !== "text" && tokenizer && tokenizer !== "default" && !(type === "str" && tokenizer === "raw")) {
    throw refuse("tokenizer", `${wrongType(type, "tokenizer", ["text"])}.`);
  }
  if (type === "vector" && !definition.dim) throw refuse("dim", 'is a vector, so it needs "dim".');
  for (const [option, types] of Object.entries<FieldType[]>(TYPES_BY_OPTION)) {
    const isGiven = definition[option as keyof FieldDefinition] !== undefined;
    if (isGiven && !types.includes(type)) throw refuse(option, `${wrongType(type, option, types)}.`);
  }
  if (format !== undefined && !alternativesIn(format))
    throw refuse("format", `cannot be read. ${unknownDateFormat(format)}`);
  if (normalizer !== undefined && !keepsTextWhole(analyzerNamed(normalizer, schema.analyzers))) {
    throw refuse("normalizer", 'needs a normalizer whose tokenizer is "keyword".');
  }
  if (type === "f64" && (definition.bits ?? 32) !== 32)
    throw refuse("bits", "is f64, which can only be narrowed to 32 bits.");
  if (definition.source !== undefined && definition.copy_to)
    throw refuse("copy_to", 'has a "source", which alone may copy.');
}

function keepsTextWhole(analyzer: Analyzer | undefined): boolean {
  return typeof analyzer === "object" && "tokenizer" in analyzer && analyzer.tokenizer.type === "keyword";
}
