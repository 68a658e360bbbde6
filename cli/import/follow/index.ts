// `--follow`: each batch of new records is a small import of its own.
import { createHash } from "node:crypto";
import iconv from "iconv-lite";
import { stringifyJson } from "../../../schemas/json.js";
import { Failure, unreadable } from "../../failure.js";
import { checkEncoding } from "../encoding.js";
import { textSource } from "../formats.js";
import { STANDARD_INPUT } from "../input.js";
import type { Note, ReadOptions, Row, Source } from "../source.js";
import { type Batch, Batcher } from "./batches.js";
import { tail } from "./tail.js";

/** `generation` names what a file holds between two rotations or truncations. A pipe has none. */
type TracedBatch = Batch & { generation?: string };

/** Names each generation by its file and its first line, which a later run finds again. */
class Generations {
  private identity: string | undefined;
  private current: string | undefined;
  private readonly uses = new Map<string, number>();

  get isOfFile(): boolean {
    return this.identity !== undefined;
  }

  start(identity: string): void {
    this.identity = identity;
    this.current = undefined;
  }

  traced(batch: Batch | undefined): TracedBatch[] {
    if (!batch) return [];
    if (this.isOfFile) this.current ??= this.nameFor(`${this.identity} ${batch.text.split("\n", 1)}`);
    return [{ ...batch, generation: this.current }];
  }

  /** A truncated file may start as it did before, and its rows must not replace the earlier ones. */
  private nameFor(start: string): string {
    const uses = this.uses.get(start) ?? 0;
    this.uses.set(start, uses + 1);
    return createHash("sha256").update(`${uses} ${start}`).digest("hex");
  }
}

async function* batchesOf(
  path: string,
  name: string,
  options: ReadOptions,
  signal: AbortSignal,
): AsyncGenerator<TracedBatch> {
  const { encoding = "utf-8" } = options;
  checkEncoding(encoding);
  let decoder = iconv.getDecoder(encoding);
  let batcher = new Batcher(name, options);
  const generations = new Generations();
  try {
    for await (const arrival of tail(path, signal)) {
      if (arrival.identity !== undefined) {
        yield* generations.traced(batcher.end(true));
        decoder = iconv.getDecoder(encoding);
        batcher = new Batcher(name, options);
        generations.start(arrival.identity);
      }
      batcher.push(decoder.write(arrival.bytes));
      yield* generations.traced(batcher.take(arrival.bytes.length === 0));
    }
  } catch (error) {
    throw error instanceof Failure ? error : unreadable(name, error);
  }
  // A file's unfinished line is left for the next run, but a pipe's would be lost.
  yield* generations.traced(batcher.end(!generations.isOfFile));
}

/** An id from a row's place and content, so that following a file again does not add its rows twice. */
function withId(row: Row, line: number, generation: string): Row {
  if ("error" in row || row.action) return row;
  const hash = createHash("sha256").update(`${generation} ${line} ${stringifyJson(row.values)}`);
  return { ...row, action: { op: "add", id: hash.digest("hex").slice(0, 24) } };
}

function asPartOfFile(source: Source, { lineOffset, generation }: TracedBatch): Source {
  async function* rows(): AsyncGenerator<Row[]> {
    for await (const chunk of source.rows())
      yield generation === undefined ? chunk : chunk.map((row) => withId(row, row.line + lineOffset, generation));
  }
  return {
    ...source,
    rows,
    verbatimRows: undefined,
    locate: (line) => ({ file: source.name, line: line + lineOffset }),
  };
}

/** A source for each batch, until the pipe closes or `signal` fires. */
export async function* followedSources(
  path: string,
  given: ReadOptions,
  note: Note,
  signal: AbortSignal,
): AsyncGenerator<Source> {
  const name = path === "-" ? STANDARD_INPUT : path;
  let { separator } = given;
  for await (const batch of batchesOf(path, name, given, signal)) {
    async function* text(): AsyncGenerator<string> {
      yield batch.text;
    }
    // A batch is too short to show titles and totals, so its header is its first line.
    const headerLine = given.headerLine === 0 ? 0 : (batch.lineOffset === 0 && given.headerLine) || 1;
    const source = await textSource(
      { name, text, modified: new Date() },
      batch.format,
      { ...given, separator, headerLine },
      note,
    );
    if (source.columns) separator = source.separator;
    yield asPartOfFile(source, batch);
  }
}
