import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  type ParquetReadOptions,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
} from "hyparquet";
import { quote } from "../../failure.js";
import type { Input, RandomAccess } from "../input.js";
import type { Note, ReadOptions, Row, Source } from "../source.js";
import { planColumns } from "./names.js";
import { type Durations, findDurations } from "./parquet-durations.js";
import { parquetDecoder, withoutAnnotations } from "./parquet-types.js";
import { type Batch, type Types, toRows, unreadableAs } from "./records.js";
import { timestamp } from "./values.js";

const WHAT = "a Parquet file";
/** A row group often has a million rows. It is decoded in slices of about this many values or bytes. */
const SLICE_VALUES = 1_000_000;
const SLICE_BYTES = 32 * 1024 * 1024;
/** Each slice reads its whole row group from disk again. */
const MAX_SLICES = 32;

function asyncBuffer(file: RandomAccess): AsyncBuffer {
  return { byteLength: file.size, slice: async (start, end = file.size) => (await file.read(start, end)).buffer };
}

async function readMetadata(file: RandomAccess): Promise<FileMetaData> {
  const magic = (await file.read(file.size - 4, file.size)).toString("latin1");
  if (magic !== "PAR1") throw new Error(magic === "PARE" ? "it is encrypted" : "it is cut short");
  return parquetMetadataAsync(asyncBuffer(file));
}

function rowsPerSlice({ columns, num_rows: rows, total_byte_size: bytes }: RowGroup): number {
  const values = columns.reduce((sum, { meta_data }) => sum + Number(meta_data?.num_values ?? 0), 0);
  const slices = Math.ceil(Math.max(values / SLICE_VALUES, Number(bytes) / SLICE_BYTES, 1));
  return Math.ceil(Number(rows) / Math.min(slices, MAX_SLICES));
}

async function compressorsFor({ row_groups: groups }: FileMetaData): Promise<Compressors> {
  const codecs = new Set(groups.flatMap(({ columns }) => columns.map(({ meta_data }) => meta_data?.codec)));
  codecs.delete("UNCOMPRESSED");
  if (codecs.size === 0) return {};
  const { compressors } = await import("hyparquet-compressors");
  return codecs.has("LZ4_RAW") ? { ...compressors, LZ4_RAW: (await import("./lz4.js")).decompressRaw } : compressors;
}

async function* batchesOf(input: Input, file: RandomAccess, stored: FileMetaData): AsyncGenerator<Batch> {
  const metadata = { ...stored, schema: withoutAnnotations(parquetSchema(stored)) };
  const options: ParquetReadOptions = {
    file: asyncBuffer(file),
    metadata,
    compressors: await compressorsFor(metadata),
    utf8: false,
    // INT96 has no annotation to strip, and records no zone.
    parsers: { timestampFromNanoseconds: (ticks: bigint) => timestamp(ticks, 1_000_000_000n, false) },
  };
  let groupEnd = 0;
  for (const group of metadata.row_groups) {
    const groupStart = groupEnd;
    const step = rowsPerSlice(group);
    groupEnd += Number(group.num_rows);
    for (let rowStart = groupStart; rowStart < groupEnd; rowStart += step) {
      const rowEnd = Math.min(rowStart + step, groupEnd);
      let rows: unknown[][] = [];
      const onComplete = (read: unknown[][]): void => {
        rows = read;
      };
      await parquetRead({ ...options, rowFormat: "array", rowStart, rowEnd, onComplete });
      input.reportProgress(rowEnd / Number(metadata.num_rows));
      yield { length: rows.length, at: (row, column) => rows[row]?.[column] };
      // The caller still holds the batch while the next one is decoded.
      rows = [];
    }
  }
}

async function durationsIn(arrowSchema: string | undefined, name: string, note: Note): Promise<Durations> {
  if (arrowSchema === undefined) return new Map();
  return findDurations(arrowSchema).catch(() => {
    note(`The Arrow schema inside ${name} cannot be read, so any durations in it are plain numbers.`);
    return new Map();
  });
}

async function open(input: Input, note: Note): Promise<Source> {
  const { name } = input;
  const file = await input.randomAccess();
  const metadata = await readMetadata(file);
  const extra = new Map(metadata.key_value_metadata?.map(({ key, value }) => [key, value]));
  const columns = parquetSchema(metadata).children;
  const stored = columns.map(({ element }) => element.name);
  const repeated = stored.find((column, at) => stored.indexOf(column) !== at);
  // hyparquet finds a column's data by its name, and would give the first one's twice.
  if (repeated !== undefined) throw new Error(`two columns are called ${quote(repeated)}`);
  const { names, sequence } = planColumns(name, stored, extra.get("pandas"), note);
  const durations = await durationsIn(extra.get("ARROW:schema"), name, note);
  const types: Types = new Map();
  const fields = columns.map((column, at) => {
    const path = names[at] as string;
    return { name: path, decode: parquetDecoder(column, { path, storedPath: column.element.name, types, durations }) };
  });

  async function* rows(): AsyncGenerator<Row[]> {
    try {
      yield* toRows(batchesOf(input, file, metadata), fields, sequence);
    } catch (error) {
      throw unreadableAs(WHAT, name, error);
    }
  }
  return { name, types, rows };
}

/** Streams a Parquet file by row group. */
export function parquetSource(input: Input, _options: ReadOptions, note: Note): Promise<Source> {
  return open(input, note).catch((error: unknown) => {
    throw unreadableAs(WHAT, input.name, error);
  });
}
