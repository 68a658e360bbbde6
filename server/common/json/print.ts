import { STEPS_BETWEEN_CLOCK_READS, shouldYield, yieldToEventLoop } from "../event-loop.js";
import { LazyJson, RawJson } from "./raw-json.js";

/** Text to be sent, in pieces. A short text is one string. */
export type Chunks = (string | Buffer)[];

/** Raw JSON up to this size is copied into the surrounding text. Anything longer is its own chunk, with no copy. */
const CHUNK_BYTES = 64 << 10;

/** A long value that was printed beforehand, and goes into the surrounding text with no copy. */
export class PrintedJson {
  constructor(readonly chunks: Chunks) {}
}

/** An array or an object that is being printed. */
interface Open {
  values: unknown[];
  keys: string[] | undefined;
  next: number;
  isEmpty: boolean;
}

export function printScalar(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  // With an exponent, a large double is not mistaken for an exact integer when it is read again.
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) return (value as number).toExponential();
  return JSON.stringify(value) ?? "null";
}

class Printer {
  private readonly chunks: Chunks = [];
  private readonly open: Open[] = [];
  private text = "";

  constructor(value: unknown) {
    this.start(value);
  }

  get isDone(): boolean {
    return this.open.length === 0;
  }

  /** Prints the next member of the innermost open container, or closes that container. */
  step(): void {
    const container = this.open.at(-1) as Open;
    const { values, keys } = container;
    if (container.next === values.length) {
      this.text += keys ? "}" : "]";
      this.open.pop();
      return;
    }
    const at = container.next++;
    if (keys && values[at] === undefined) return;
    if (!container.isEmpty) this.text += ",";
    if (keys) this.text += `${JSON.stringify(keys[at])}:`;
    container.isEmpty = false;
    this.start(values[at]);
    if (this.text.length > CHUNK_BYTES) this.endChunk();
  }

  finish(): Chunks {
    this.chunks.push(this.text);
    return this.chunks;
  }

  private start(value: unknown): void {
    if (typeof value !== "object" || value === null) this.text += printScalar(value);
    else if (value instanceof RawJson) this.addRaw(value.bytes);
    else if (value instanceof LazyJson) this.addLazy(value);
    else if (value instanceof PrintedJson) this.addPrinted(value.chunks);
    else if (Array.isArray(value)) {
      this.text += "[";
      this.open.push({ values: value, keys: undefined, next: 0, isEmpty: true });
    } else {
      this.text += "{";
      this.open.push({ values: Object.values(value), keys: Object.keys(value), next: 0, isEmpty: true });
    }
  }

  private addLazy({ value, text }: LazyJson<unknown>): void {
    if (text) this.text += text();
    else this.start(value());
  }

  private addRaw(bytes: Buffer): void {
    if (bytes.length <= CHUNK_BYTES) this.text += bytes.toString();
    else this.addPrinted([bytes]);
  }

  private addPrinted(chunks: Chunks): void {
    this.endChunk();
    for (const chunk of chunks) this.chunks.push(chunk);
  }

  private endChunk(): void {
    this.chunks.push(Buffer.from(this.text));
    this.text = "";
  }
}

/** Like `stringifyJson`, but `RawJson` goes in as it is, and other calls run while a long value is printed. */
export async function printJson(value: unknown): Promise<Chunks> {
  const printer = new Printer(value);
  for (let steps = 1; !printer.isDone; steps++) {
    printer.step();
    if (steps % STEPS_BETWEEN_CLOCK_READS === 0 && shouldYield()) await yieldToEventLoop();
  }
  return printer.finish();
}

/** Some items of a long array, without its brackets. They are bytes, so that V8's heap need not hold them. */
export async function printItems(items: unknown[]): Promise<Buffer> {
  return concatChunks(await printJson(items)).subarray(1, -1);
}

/** The total length, counting a string's characters and a buffer's bytes. */
export function lengthOf(chunks: Chunks): number {
  let length = 0;
  for (const chunk of chunks) length += chunk.length;
  return length;
}

export function concatChunks(chunks: Chunks): Buffer {
  return Buffer.concat(chunks.map((chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk)));
}
