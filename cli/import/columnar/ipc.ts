import type { RandomAccess } from "../input.js";

// Splits Arrow's IPC formats into messages, because flechette decodes only what is wholly in memory.
// The numbers of fields and headers are those of Message.fbs and File.fbs in the Arrow specification.

export interface Message {
  kind: "schema" | "dictionary" | "batch";
  bytes: Buffer;
  /** Where it ends in the file. */
  end: number;
  /** Set for a dictionary. A delta adds to the one with its id, and any other replaces it. */
  dictionary?: { id: bigint; isDelta: boolean };
}

const MAGIC = "ARROW1";
const CONTINUATION = -1;
const KINDS = [undefined, "schema", "dictionary", "batch"] as const;
const BLOCK_BYTES = 24;

const follow = (buffer: Buffer, at: number): number => at + buffer.readUInt32LE(at);

/** Where a field of a FlatBuffers table lies, unless it has its default value. */
function fieldAt(buffer: Buffer, table: number, field: number): number | undefined {
  const vtable = table - buffer.readInt32LE(table);
  const slot = 4 + 2 * field;
  const offset = slot < buffer.readUInt16LE(vtable) ? buffer.readUInt16LE(vtable + slot) : 0;
  return offset === 0 ? undefined : table + offset;
}

function readLong(buffer: Buffer, table: number, field: number): bigint {
  const at = fieldAt(buffer, table, field);
  return at === undefined ? 0n : buffer.readBigInt64LE(at);
}

function readByte(buffer: Buffer, table: number, field: number): number {
  const at = fieldAt(buffer, table, field);
  return at === undefined ? 0 : buffer.readUInt8(at);
}

/** Undefined at the mark that ends a stream. */
async function readMessage(file: RandomAccess, start: number): Promise<Message | undefined> {
  // Before Arrow 0.15, a message began with its length alone.
  const prefix = (await file.read(start, start + 4)).readInt32LE() === CONTINUATION ? 8 : 4;
  const length = (await file.read(start + prefix - 4, start + prefix)).readInt32LE();
  if (length === 0) return undefined;
  const metadata = await file.read(start + prefix, start + prefix + length);
  const root = follow(metadata, 0);
  const kind = KINDS[readByte(metadata, root, 1)];
  if (!kind) throw new Error("it holds something other than a table");
  const end = start + prefix + length + Number(readLong(metadata, root, 3));
  const message: Message = { kind, bytes: await file.read(start, end), end };
  if (kind !== "dictionary") return message;
  const header = follow(metadata, fieldAt(metadata, root, 2) ?? 0);
  return {
    ...message,
    dictionary: { id: readLong(metadata, header, 0), isDelta: readByte(metadata, header, 2) === 1 },
  };
}

/** Wraps a footer's schema as a message. The copy at the start of a file is not framed alike by all writers. */
function schemaMessage(footer: Buffer): Message {
  const root = follow(footer, 0);
  const table = Buffer.alloc(32);
  // The root offset, a vtable, and a table of three fields: header, version and header type.
  table.writeUInt32LE(16, 0);
  for (const [at, value] of [10, 12, 8, 10, 4].entries()) table.writeUInt16LE(value, 4 + 2 * at);
  table.writeInt32LE(12, 16);
  table.writeUInt32LE(table.length - 20 + follow(footer, fieldAt(footer, root, 1) ?? 0), 20);
  table.writeUInt16LE(readByte(footer, root, 0), 24);
  table.writeUInt8(KINDS.indexOf("schema"), 26);
  const prefix = Buffer.alloc(8, 0xff);
  prefix.writeInt32LE(table.length + footer.length, 4);
  return { kind: "schema", bytes: Buffer.concat([prefix, table, footer]), end: 0 };
}

function* blockOffsets(footer: Buffer, field: number): Generator<number> {
  const at = fieldAt(footer, follow(footer, 0), field);
  if (at === undefined) return;
  const vector = follow(footer, at);
  for (let block = 0; block < footer.readUInt32LE(vector); block++)
    yield Number(footer.readBigInt64LE(vector + 4 + block * BLOCK_BYTES));
}

async function* fileMessages(file: RandomAccess): AsyncGenerator<Message> {
  const footerEnd = file.size - MAGIC.length - 4;
  const tail = await file.read(footerEnd, file.size);
  if (tail.toString("latin1", 4) !== MAGIC) throw new Error("it is cut short");
  const footer = await file.read(footerEnd - tail.readInt32LE(), footerEnd);
  yield schemaMessage(footer);
  for (const offset of [...blockOffsets(footer, 2), ...blockOffsets(footer, 3)]) {
    const message = await readMessage(file, offset);
    if (!message) throw new Error("it is damaged");
    yield message;
  }
}

async function* streamMessages(file: RandomAccess, onNoEndMark: () => void): AsyncGenerator<Message> {
  for (let at = 0; at < file.size; ) {
    const message = await readMessage(file, at);
    if (!message && file.size - at > 8) throw new Error("more data follows the end of its stream");
    if (!message) return;
    yield message;
    at = message.end;
  }
  onNoEndMark();
}

/** The schema, and then each dictionary before the record batches that use it. */
export async function* messagesOf(file: RandomAccess, onNoEndMark: () => void): AsyncGenerator<Message> {
  const head = (await file.read(0, MAGIC.length)).toString("latin1");
  if (head.startsWith("FEA1")) throw new Error("it is Feather version 1; save it again as version 2 or Parquet");
  yield* head === MAGIC ? fileMessages(file) : streamMessages(file, onNoEndMark);
}
