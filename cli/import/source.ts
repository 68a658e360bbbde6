import type { JsonObject } from "../../schemas/json.js";

export type Format = "csv" | "tsv" | "json" | "jsonl" | "xlsx";
export type DecimalMark = "point" | "comma";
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
}

export interface GoodRow {
  line: number;
  values: JsonObject;
  /** About how many characters it takes as JSON. */
  size: number;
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

/** One file's rows, which can be read more than once. They come in chunks, since awaiting each row is slow. */
export interface Source {
  name: string;
  /** Set for CSV and xlsx only, whose text cells may stand for numbers or dates. JSON values have their own types. */
  columns?: string[];
  separator?: string;
  rows(): AsyncIterable<Row[]> | Iterable<Row[]>;
  /** The same rows, with those left unparsed that would be printed just as they are written. */
  verbatimRows?(): AsyncIterable<(Row | VerbatimRow)[]>;
}

/** Bounds the memory that an unclosed quote or bracket can take. No valid document is this long. */
export const MAX_ROW_CHARS = 20 * 1024 * 1024;
