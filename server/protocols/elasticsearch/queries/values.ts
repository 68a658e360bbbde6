// Queries for one whole value, or a range of them, in a field of any type.

import type { Scalar } from "../../../../schemas/common.js";
import type { Query } from "../../../../schemas/queries.js";
import { isPattern } from "../../../common/name-patterns.js";
import { toNumeric } from "../../../documents/scalars.js";
import { readFormat } from "../../../search/dates/formats.js";
import { readInstant } from "../../../search/dates/instants.js";
import { UTC } from "../../../search/dates/zones.js";
import type { Bounds } from "../../../search/queries/range.js";
import { tryPlanTerm } from "../../../search/queries/term.js";
import { queryError, unsupported } from "../errors.js";
import { DEFAULT_DATE_FORMAT } from "../mappings/field-types.js";
import type { MappedField } from "../mappings/mapping.js";
import { fromCoreName, matchesName } from "../names.js";
import type { QueryContext } from "./context.js";
import { anyOfQueries, EVERYTHING, NOTHING, unscored } from "./context.js";

/** On a text field, the value is compared as it is with the field's tokens. */
export function verbatim({ type, ref }: MappedField): { field: string; search_tokenizer?: string } {
  return type === "text" ? { field: ref.name, search_tokenizer: "raw" } : { field: ref.name };
}

export const isString = ({ type }: MappedField): boolean => type === "text" || type === "str" || type === "json";

const formatOf = ({ ref }: MappedField): string => ref.entry.format ?? DEFAULT_DATE_FORMAT;

/** Whether the field could hold the value. A lenient query passes over one that it could not. */
export function suits(field: MappedField, value: Scalar): boolean {
  if (isString(field)) return true;
  if (field.type === "date")
    return typeof value !== "string" || readInstant(value, { format: readFormat(formatOf(field), UTC) }) !== undefined;
  return tryPlanTerm(field.ref, value) !== undefined;
}

export interface RangeOptions extends Bounds {
  format?: string;
  time_zone?: string;
}

export function rangeQuery(field: MappedField, { format, time_zone, ...bounds }: RangeOptions): Query {
  if (field.type !== "date") return { type: "range", ...verbatim(field), ...bounds };
  // With a format of its own, a number is a date in that format, and not milliseconds.
  const given = format
    ? Object.entries(bounds).map(([side, bound]) => [side, bound?.toString()])
    : Object.entries(bounds);
  return {
    type: "range",
    field: field.ref.name,
    ...Object.fromEntries(given),
    format: format ?? formatOf(field),
    time_zone,
  };
}

/** Elasticsearch's `flattened` holds every value as a string, and the core's `json` keeps its type. */
export function spellingsOf({ type }: MappedField, value: Scalar): Scalar[] {
  if (type !== "json") return [value];
  const text = String(value);
  const typed = text === "true" || text === "false" ? text === "true" : toNumeric(text);
  return typed === undefined || String(typed) !== text ? [text] : [text, typed];
}

/** A date stands for all of the time that it names, so "2024-01-31" is that whole day. */
export function termQuery(field: MappedField, value: Scalar, time_zone?: string): Query {
  if (field.type === "date") return rangeQuery(field, { gte: value, lte: value, time_zone });
  return anyOfQueries(
    spellingsOf(field, value).map((spelling) => ({ type: "term", ...verbatim(field), value: spelling })),
  );
}

/** Matches every document of the indexes whose name, or one of whose aliases, passes a test. */
export function indexQuery({ targets }: QueryContext, accepts: (name: string) => boolean): Query {
  const chosen = targets.filter(
    ({ name, through = [] }) => accepts(name) || through.some(({ alias }) => accepts(fromCoreName(alias))),
  );
  return { type: "by_db", cases: [{ dbs: chosen.map(({ db }) => db), query: EVERYTHING }] };
}

/** Every document has these, and no mapping names them. */
export const DOCUMENT_FIELDS = ["_id", "_index", "_seq_no", "_version"];

/** Only two of them can be searched by value. */
export function metadataQuery(name: string, values: Scalar[], context: QueryContext): Query | undefined {
  if (name === "_id") return context.level === undefined ? { type: "ids", values: values.map(String) } : NOTHING;
  if (name === "_index")
    return indexQuery(context, (index) => values.some((value) => matchesName(String(value), index)));
  if (DOCUMENT_FIELDS.includes(name)) throw unsupported(`a query on the field [${name}]`);
  return undefined;
}

export function existsQuery(pattern: string, context: QueryContext): Query {
  if (DOCUMENT_FIELDS.includes(pattern)) return EVERYTHING;
  if (pattern === "_source") throw queryError("The _source field is not searchable");
  const own = context.field(pattern);
  const named = own ? [own] : context.mapping.matching(isPattern(pattern) ? pattern : `${pattern}.*`);
  const fields = named.filter(
    ({ name, type, ref: { entry } }) => type !== "nested" && (entry.indexed || entry.fast) && context.field(name),
  );
  return unscored(anyOfQueries(fields.map(({ ref }) => ({ type: "exists", field: ref.name }))));
}
