// Cuts text that is still being written into batches of whole records, each of which reads like a file of its own.
import { EXIT, Failure } from "../../failure.js";
import { checkIsText } from "../formats.js";
import { awaitsDocument } from "../json/elasticsearch.js";
import { parseItem } from "../json/items.js";
import { splitLines } from "../lines.js";
import { startsEntry } from "../logs/index.js";
import { type Format, MAX_ROW_CHARS, type ReadOptions } from "../source.js";
import { textFormatOf } from "../text-format.js";

export interface Batch {
  format: Format;
  text: string;
  /** Added to a line of `text`, it gives the line in the file. */
  lineOffset: number;
}

/** Shows the format as well as a whole file's start would. */
const SAMPLE_CHARS = 64 * 1024;
/** Bounds the wait for the end of an entry or a quoted cell. */
const MAX_HELD_LINES = 10_000;

function endsInAction(line: string): boolean {
  const item = parseItem(line, 0);
  return "value" in item && awaitsDocument(item);
}

/** How many of the lines are whole rows, given that a quoted cell may hold line breaks. */
function wholeRows(lines: string[]): number {
  let quotes = 0;
  let whole = 0;
  for (const [at, line] of lines.entries()) {
    quotes += line.split('"').length - 1;
    if (quotes % 2 === 0) whole = at + 1;
  }
  return whole;
}

export class Batcher {
  private lines: string[] = [];
  private unfinished = "";
  private linesTaken = 0;
  private format: Format | undefined;
  /** A table's first line, which each later batch repeats. */
  private header: string | undefined;

  constructor(
    private readonly name: string,
    private readonly options: ReadOptions,
  ) {}

  push(piece: string): void {
    const text = this.unfinished + piece;
    // A last CR may be half of a CRLF.
    const end = text.endsWith("\r") ? text.length - 1 : text.length;
    const lines = splitLines(text.slice(0, end));
    this.unfinished = lines.pop() + text.slice(end);
    this.lines = this.lines.concat(lines);
    if (this.unfinished.length > MAX_ROW_CHARS)
      throw new Failure(
        `${this.name}:${this.linesTaken + this.lines.length + 1}: this line is longer than a document may be.`,
      );
  }

  /** The whole records so far. Once the writer `hasPaused`, a log's last entry counts as whole. */
  take(hasPaused: boolean): Batch | undefined {
    const format = this.formatNow(hasPaused);
    if (!format) return undefined;
    const whole = this.wholeLines(format, hasPaused);
    return this.batchOf(format, this.lines.length - whole > MAX_HELD_LINES ? this.lines.length : whole);
  }

  /** All that is left. With `isComplete` no more will be written, so a last line needs no line break. */
  end(isComplete: boolean): Batch | undefined {
    if (isComplete && this.unfinished) this.push("\n");
    if (!isComplete) return this.take(true);
    const format = this.formatNow(true);
    return format && this.batchOf(format, this.lines.length);
  }

  /** Plain text may turn out to be a log that opened with a banner. */
  private formatNow(hasPaused: boolean): Format | undefined {
    if (this.format && (this.format !== "text" || this.options.format)) return this.format;
    const sample = this.lines.join("\n").slice(0, SAMPLE_CHARS);
    if (sample.trim() === "" || (!this.format && !hasPaused && sample.length < SAMPLE_CHARS)) return this.format;
    const found = this.options.format ?? textFormatOf(this.name, sample, this.options);
    if (this.format) this.format = found === "log" ? found : this.format;
    else this.format = this.followable(found, sample);
    return this.format;
  }

  private followable(format: Format, sample: string): Format {
    if (!this.options.format) checkIsText(this.name, sample);
    const isOneLine = format === "json" && "value" in parseItem(sample.trim().split("\n", 1)[0] as string, 0);
    if (isOneLine) return "jsonl";
    if (["csv", "tsv", "jsonl", "log", "text"].includes(format)) return format;
    throw new Failure(`--follow needs a record on each line, and ${this.name} is ${format}.`, EXIT.usage);
  }

  private wholeLines(format: Format, hasPaused: boolean): number {
    const { lines } = this;
    if (format === "csv" || format === "tsv") return wholeRows(lines);
    if (format === "jsonl") return lines.length - Number(endsInAction(lines.at(-1) ?? ""));
    return format === "log" && !hasPaused ? Math.max(lines.findLastIndex(startsEntry), 0) : lines.length;
  }

  private batchOf(format: Format, count: number): Batch | undefined {
    const taken = this.lines.splice(0, count);
    const { header, linesTaken } = this;
    this.linesTaken += count;
    const first = taken.find((line) => line.trim() !== "");
    if (first === undefined) return undefined;
    const isTable = format === "csv" || format === "tsv" || (format === "jsonl" && first.trimStart().startsWith('["'));
    if (isTable && this.options.headerLine !== 0) this.header ??= taken[(this.options.headerLine ?? 0) - 1] ?? first;
    const lines = header === undefined ? taken : [header, ...taken];
    return { format, text: `${lines.join("\n")}\n`, lineOffset: linesTaken + taken.length - lines.length };
  }
}
