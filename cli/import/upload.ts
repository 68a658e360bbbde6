import { Client } from "../../client/client.js";
import { encode } from "../../client/encode.js";
import { isSockdexError } from "../../client/index.js";
import type { BadRow, GoodRow, VerbatimRow } from "./source.js";

type DocumentRow = GoodRow | VerbatimRow;

const BATCH_CHARS = 1024 * 1024;

/** Sends one file's rows in order. One batch is in flight while the caller fills the next. */
export class Upload {
  imported = 0;
  /** The line up to which every row has been dealt with. */
  doneThrough = 0;
  private batch: DocumentRow[] = [];
  private size = 0;
  private inFlight: Promise<void> = Promise.resolve();

  constructor(
    private readonly client: Client,
    private readonly index: string,
    private readonly batchRows: number,
    private readonly skipErrors: boolean,
    /** Throws, unless errors are skipped. */
    private readonly onBadRow: (row: BadRow) => void,
  ) {}

  add(row: DocumentRow): void {
    this.batch.push(row);
    this.size += "json" in row ? row.json.length : row.size;
  }

  /** Whether it is time to call `flush`. */
  get isFull(): boolean {
    return this.batch.length >= this.batchRows || this.size >= BATCH_CHARS;
  }

  async flush(): Promise<void> {
    // One batch at a time, so that no row after a rejected one is imported.
    await this.inFlight;
    this.inFlight = this.send(this.batch);
    // The next flush rethrows a failure. Until then it must not count as an unhandled rejection.
    this.inFlight.catch(() => {});
    this.batch = [];
    this.size = 0;
  }

  async finish(): Promise<void> {
    await this.flush();
    await this.inFlight;
  }

  private paramsFor(rows: DocumentRow[]): string {
    const documents = rows.map((row, at) => ("json" in row ? row.json : encode(row.values, "documents", at)));
    const onError = this.skipErrors ? "skip" : "fail";
    return `{"db":${JSON.stringify(this.index)},"on_error":"${onError}","documents":[${documents.join(",")}]}`;
  }

  private async send(rows: DocumentRow[]): Promise<void> {
    if (rows.length === 0) return;
    try {
      const { count, errors } = await Client.callWithText(this.client, "doc.add_batch", this.paramsFor(rows));
      this.imported += count;
      for (const { index, message } of errors)
        this.onBadRow({ line: (rows[index] as DocumentRow).line, error: message });
    } catch (error) {
      const at = isSockdexError(error) && error.path?.[0] === "documents" ? error.path[1] : undefined;
      if (typeof at !== "number") throw error;
      // A batch is atomic. Resend the rows before the bad one, so that the user can resume at exactly its line.
      await this.send(rows.slice(0, at));
      this.onBadRow({ line: (rows[at] as DocumentRow).line, error: (error as Error).message });
      await this.send(rows.slice(at + 1));
    }
    this.doneThrough = (rows.at(-1) as DocumentRow).line;
  }
}
