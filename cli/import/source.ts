import type { FieldType } from "../../schemas/fields.js";
import type { JsonObject } from "../../schemas/json.js";
import type { DecimalMark } from "../../schemas/number-forms.js";

export type Format = "csv" | "tsv" | "json" | "jsonl" | "xlsx" | "ods" | "parquet" | "arrow" | "log" | "text";
export type { DecimalMark };
export type DateOrder = "dmy" | "mdy";

/** The flags that override detection. */
export interface ReadOptions {
  format?: Format;
  encoding?: string;
  separator?: string;
  headerLine?: number;
  sheet?: string;
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  records?: string;
  whole?: boolean;
  /** The names that the index or the other flags give to fields. Such a first line is the header of one column. */
  knownNames?: string[];
}

/** What a file says of a document beside its values, as Elasticsearch's files do. */
export interface Action {
  op: "add" | "update" | "delete";
  id: string;
  /** The index in which the id is unique. */
  index?: string;
  upsert?: boolean | JsonObject;
}

export interface GoodRow {
  line: number;
  values: JsonObject;
  /** About how many characters it takes as JSON. */
  size: number;
  action?: Action;
}

/** A document that is sent as the text that the file holds. */
export interface VerbatimRow {
  line: number;
  json: string;
}

export interface BadRow {
  line: number;
  error: string;
}

export type Row = GoodRow | BadRow;

/** Tells the user of a choice made on their behalf. */
export type Note = (message: string) => void;

export interface Place {
  file: string;
  line: number;
}

/** One file's rows, which can be read more than once. They come in chunks, since awaiting each row is slow. */
export interface Source {
  name: string;
  /** A table's header. Its text cells may stand for numbers or dates, while JSON values have their own types. */
  columns?: string[];
  /** Its values are like a table's cells, though it has no header. */
  hasCells?: boolean;
  separator?: string;
  /** The types that the format declares, by dotted name. A "text" may still hold dates. */
  types?: Map<string, FieldType>;
  /** The field that the format means as the id. */
  idField?: string;
  rows(): AsyncIterable<Row[]> | Iterable<Row[]>;
  /** The same rows, with those left unparsed that would be printed just as they are written. */
  verbatimRows?(): AsyncIterable<(Row | VerbatimRow)[]>;
  /** The share of the rows that the current pass has read. */
  progress?(): number;
  /** Where a row comes from, unless that is its line of the file `name`. */
  locate?(line: number): Place;
}

export function placeOf(source: Source, line: number): Place {
  return source.locate?.(line) ?? { file: source.name, line };
}

/** A row's place, for a message. */
export function where(source: Source, line: number): string {
  const place = placeOf(source, line);
  return `${place.file}:${place.line}`;
}

/** Bounds the memory that an unclosed quote or bracket can take. No valid document is this long. */
export const MAX_ROW_CHARS = 20 * 1024 * 1024;
