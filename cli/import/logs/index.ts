// A log: one document for each entry, with the lines that continue it.
import type { FieldType } from "../../../schemas/fields.js";
import type { JsonObject } from "../../../schemas/json.js";
import type { Text } from "../encoding.js";
import { readLines, sampleLines, sampleOf } from "../lines.js";
import type { GoodRow, Note, Row, Source } from "../source.js";
import { type EntryParser, parseEntry } from "./entries.js";
import { parseLogfmt } from "./logfmt.js";
import { Clock } from "./times.js";

/** Past this, further lines start a document of their own. */
const MAX_ENTRY_CHARS = 256 * 1024;
/** Terminal colours, and the NULs that truncation leaves. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it removes
const NOISE = /\x1b\[[\d;]*m|^\0+/g;
const TEXT_FIELDS = ["message", "level", "host", "user", "program", "path"];

const withoutNoise = (line: string): string => line.replace(NOISE, "").trimEnd();

/** Whether a line starts an entry, in any format. */
export function startsEntry(line: string): boolean {
  const text = withoutNoise(line);
  return (parseEntry(text, new Clock(new Date())) ?? parseLogfmt(text)) !== undefined;
}

/** Joins each entry with the lines after it that start none, such as a stack trace. */
class EntryJoiner {
  private open: GoodRow | undefined;
  private blankLines = "";

  constructor(private readonly parse: (line: string) => JsonObject | undefined) {}

  /** Returns the entry that this line ends. */
  push(content: string, line: number): GoodRow | undefined {
    const text = withoutNoise(content);
    if (text === "") {
      this.blankLines = "\n";
      return undefined;
    }
    const values = this.parse(text);
    const { open, blankLines } = this;
    this.blankLines = "";
    // A request is one line, so what follows it is something else.
    if (values || !open || open.size > MAX_ENTRY_CHARS || isRequest(open.values)) {
      this.open = { line, values: values ?? { message: text }, size: 2 * text.length };
      return open;
    }
    const { message } = open.values;
    open.values.message = message === undefined ? text : `${message}\n${blankLines}${text}`;
    open.size += text.length;
    return undefined;
  }

  end(): GoodRow[] {
    return this.open ? [this.open] : [];
  }
}

function isRequest({ status, protocol, message }: JsonObject): boolean {
  return status !== undefined && protocol !== undefined && message !== undefined;
}

/** `modified` is when the file was last written. */
export async function logSource(name: string, text: Text, modified: Date, note: Note): Promise<Source> {
  const sample = sampleLines(await sampleOf(text)).map(withoutNoise);
  const clock = new Clock(modified, () =>
    note(
      `${name} has times with no year. Each is taken as the last such day up to ${modified.toISOString().slice(0, 10)}.`,
    ),
  );
  const pairs = sample.map(parseLogfmt).filter((values) => values !== undefined);
  const isLogfmt = pairs.length > sample.filter((line) => parseEntry(line, clock)).length;
  const parse: EntryParser = isLogfmt ? (line) => parseLogfmt(line) ?? parseEntry(line, clock) : parseEntry;
  async function* rows(): AsyncGenerator<Row[]> {
    const joiner = new EntryJoiner((line) => parse(line, clock));
    yield* readLines(text, (content, line) => joiner.push(content, line));
    yield joiner.end();
  }
  note(`${name} was read as a log, with a document for each entry. --format text makes one of each line.`);
  const types = new Map<string, FieldType>(isLogfmt ? [] : TEXT_FIELDS.map((field) => [field, "text"]));
  if (!isLogfmt) types.set("ip", "ip").set("time", "str");
  // As between commas, "1.234" has a decimal point.
  return { name, hasCells: true, separator: ",", types, rows };
}
