import {
  type Codec,
  CompressionType,
  type ExtractionOptions,
  getCompressionCodec,
  type Schema,
  setCompressionCodec,
  type Table,
  tableFromIPC,
} from "@uwdata/flechette";
import type { Input } from "../input.js";
import type { Note, ReadOptions, Row, Source } from "../source.js";
import { arrowDecoder } from "./arrow-types.js";
import { type Message, messagesOf } from "./ipc.js";
import { planColumns } from "./names.js";
import { type Batch, type Types, toRows, unreadableAs } from "./records.js";

const WHAT = "an Arrow file";
const EXACT: ExtractionOptions = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true, useGeoJSON: true };

const totalBytes = (messages: Message[]): number => messages.reduce((sum, { bytes }) => sum + bytes.length, 0);

async function registerCodecs(): Promise<void> {
  const [{ decompressFrame }, { decompressZstd }] = await Promise.all([
    import("./lz4.js"),
    import("hyparquet-compressors"),
  ]);
  // The interface asks for an encoder too, which only writing calls.
  const register = (type: 0 | 1, decode: Codec["decode"]): void => setCompressionCodec(type, { decode } as Codec);
  register(CompressionType.LZ4_FRAME, decompressFrame);
  // The copy starts at offset 0, where typed arrays are aligned.
  register(CompressionType.ZSTD, (bytes) => new Uint8Array(decompressZstd(bytes)));
}

async function decode(messages: Message[]): Promise<Table> {
  const bytes = messages.map((message) => message.bytes);
  try {
    return tableFromIPC(bytes, EXACT);
  } catch (error) {
    if (getCompressionCodec(CompressionType.ZSTD)) throw error;
    // Only a compressed file needs the codecs, and the library's way of saying so is to throw.
    await registerCodecs();
    return tableFromIPC(bytes, EXACT);
  }
}

/** Decodes a few record batches at a time, together with the schema and the dictionaries in force. */
async function* tablesOf(messages: AsyncIterable<Message>): AsyncGenerator<Table> {
  let context: Message[] = [];
  let batches: Message[] = [];
  let owed = 0;
  for await (const message of messages) {
    if (message.kind === "batch") {
      batches.push(message);
      owed -= message.bytes.length;
      // Dictionaries are decoded anew each time, so batches are gathered until they outweigh them.
      if (owed > 0) continue;
    }
    if (batches.length > 0) yield await decode([...context, ...batches]);
    batches = [];
    const { kind, dictionary } = message;
    if (dictionary?.isDelta === false) context = context.filter((old) => old.dictionary?.id !== dictionary.id);
    if (kind !== "batch") context.push(message);
    owed = totalBytes(context);
  }
  if (batches.length > 0) yield await decode([...context, ...batches]);
}

async function readSchema(messages: AsyncIterable<Message>): Promise<Schema> {
  for await (const { kind, bytes } of messages) if (kind === "schema") return tableFromIPC([bytes]).schema;
  throw new Error("it has no schema");
}

async function open(input: Input, note: Note): Promise<Source> {
  const { name } = input;
  const file = await input.randomAccess();
  const onNoEndMark = (): void => note(`${name} lacks the mark that ends an Arrow stream, so it may be cut short.`);
  const schema = await readSchema(messagesOf(file, onNoEndMark));
  const stored = schema.fields.map((field) => field.name);
  const { names, sequence } = planColumns(name, stored, schema.metadata?.get("pandas"), note);
  const types: Types = new Map();
  const fields = schema.fields.map((field, at) => ({
    name: names[at] as string,
    decode: arrowDecoder(field, names[at] as string, types),
  }));

  async function* messages(): AsyncGenerator<Message> {
    for await (const message of messagesOf(file, onNoEndMark)) {
      input.reportProgress(message.end / file.size);
      yield message;
    }
  }
  async function* batches(): AsyncGenerator<Batch> {
    for await (const { numRows, children } of tablesOf(messages())) {
      if (children.some(({ length }) => length !== numRows)) throw new Error("its columns differ in length");
      yield { length: numRows, at: (row, column) => children[column]?.at(row) };
    }
  }
  async function* rows(): AsyncGenerator<Row[]> {
    try {
      yield* toRows(batches(), fields, sequence);
    } catch (error) {
      throw unreadableAs(WHAT, name, error);
    }
  }
  return { name, types, rows };
}

/** Streams an Arrow IPC file or stream, or Feather version 2, by record batch. */
export function arrowSource(input: Input, _options: ReadOptions, note: Note): Promise<Source> {
  return open(input, note).catch((error: unknown) => {
    throw unreadableAs(WHAT, input.name, error);
  });
}
