// What a reply shows of a document: its source, or parts of it, and the values of fields.

import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import type { PathFilter } from "../../../common/json/paths.js";
import { filterPaths } from "../../../common/json/paths.js";
import { concatChunks } from "../../../common/json/print.js";
import { RawJson } from "../../../common/json/raw-json.js";
import { illegalArgument, unsupported } from "../errors.js";
import type { Mapping } from "../mappings/mapping.js";
import { type Options, readOptions } from "../options.js";
import { fieldValues } from "./field-values.js";

const MAX_PATTERNS = 1024;
const WHOLE: PathFilter = { includes: [], excludes: [] };

export interface FieldRequest {
  kind: "fields" | "docvalue_fields" | "stored_fields";
  pattern: string;
  format?: string;
}

export interface SourceFilter extends PathFilter {
  excludesVectors?: boolean;
}

export interface Fetch {
  source: SourceFilter | false;
  fields: FieldRequest[];
  /** `stored_fields: "_none_"` drops the id too. */
  hidesId: boolean;
}

export function readSourceFilter(given: Json | undefined): SourceFilter | false {
  if (given === undefined || given === true || given === false) return given !== false && WHOLE;
  const filter = readOptions(isObject(given) ? given : { includes: given }, "_source", (options) => ({
    includes: [...options.strings("includes"), ...options.strings("include")],
    excludes: [...options.strings("excludes"), ...options.strings("exclude")],
    excludesVectors: options.boolean("exclude_vectors"),
  }));
  if (filter.includes.length + filter.excludes.length > MAX_PATTERNS)
    throw illegalArgument(`[_source] may have ${MAX_PATTERNS} patterns`);
  return filter;
}

function readFieldRequests(options: Options, kind: FieldRequest["kind"]): FieldRequest[] {
  return options.list(kind).map((given) =>
    readOptions(isObject(given) ? given : { field: given }, kind, (own) => {
      if (own.boolean("include_unmapped")) throw unsupported("[include_unmapped]");
      const format = own.string("format");
      return {
        kind,
        pattern: own.requiredString("field"),
        format: format === "use_field_mapping" ? undefined : format,
      };
    }),
  );
}

export function readFetch(options: Options): Fetch {
  if (Object.keys(options.object("script_fields") ?? {}).length > 0)
    throw unsupported("scripts, such as [script_fields]");
  const fields = (["stored_fields", "docvalue_fields", "fields"] as const).flatMap((kind) =>
    readFieldRequests(options, kind),
  );
  const stores = (name: string): boolean =>
    fields.some(({ kind, pattern }) => kind === "stored_fields" && pattern === name);
  const showsSource = options.has("_source") || !options.has("stored_fields") || stores("_source");
  return { source: showsSource && readSourceFilter(options.take("_source")), fields, hidesId: stores("_none_") };
}

async function filtered(json: Buffer, filter: PathFilter): Promise<Buffer> {
  return filter.includes.length + filter.excludes.length === 0 ? json : filterPaths(json, filter);
}

/** What the mapping's own `_source` leaves out is stored all the same, and only hidden. */
export async function sourceOf(
  { stored, fields }: Mapping,
  { bytes }: RawJson,
  { includes, excludes, excludesVectors }: SourceFilter,
): Promise<RawJson | undefined> {
  const vectors = excludesVectors ? fields.schema.fields.filter(({ type }) => type === "vector") : [];
  const filter = { includes, excludes: [...excludes, ...vectors.map(({ name }) => name)] };
  const { enabled = true, ...own } = (stored.root._source ?? {}) as JsonObject;
  if (String(enabled) === "false") return undefined;
  return new RawJson(
    await filtered(stored.root._source ? await filtered(bytes, readSourceFilter(own) as PathFilter) : bytes, filter),
  );
}

export interface Fetched {
  _source?: RawJson;
  fields?: Record<string, unknown[]>;
}

export async function fetchFrom(mapping: Mapping, doc: RawJson, { source, fields }: Fetch): Promise<Fetched> {
  return {
    _source: source ? await sourceOf(mapping, doc, source) : undefined,
    fields: fields.length > 0 ? await fieldValues(mapping, doc.bytes, fields) : undefined,
  };
}

/** Names are whole ones, so an item of a nested field is fetched as part of a document. */
export async function fetchFromItem(
  mapping: Mapping,
  path: string,
  item: RawJson,
  { source, fields }: Fetch,
): Promise<Fetched> {
  const start = `{${JSON.stringify(path)}:`;
  const whole = new RawJson(concatChunks([start, item.bytes, "}"]));
  const shown = source ? (await sourceOf(mapping, whole, source))?.bytes : undefined;
  const length = Buffer.byteLength(start);
  return {
    _source: shown && new RawJson(shown.length > length ? shown.subarray(length, -1) : Buffer.from("{}")),
    fields: fields.length > 0 ? await fieldValues(mapping, whole.bytes, fields, path) : undefined,
  };
}
