import { type Client, isSockdexError } from "../../client/index.js";
import type { BadRow, GoodRow } from "./source.js";

const BATCH_CHARS = 1024 * 1024;

/** Sends one file's rows in order. One batch is in flight while the caller fills the next. */
export class Upload {
  imported = 0;
  /** The line up to which every row has been dealt with. */
  doneThrough = 0;
  private batch: GoodRow[] = [];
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

  add(row: GoodRow): void {
    this.batch.push(row);
    this.size += row.size;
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

  private async send(rows: GoodRow[]): Promise<void> {
    if (rows.length === 0) return;
    const documents = rows.map(({ values }) => values);
    const on_error = this.skipErrors ? "skip" : "fail";
    try {
      const { count, errors } = await this.client.call("doc.add_batch", { db: this.index, documents, on_error });
      this.imported += count;
      for (const { index, message } of errors) this.onBadRow({ line: (rows[index] as GoodRow).line, error: message });
    } catch (error) {
      const at = isSockdexError(error) && error.path?.[0] === "documents" ? error.path[1] : undefined;
      if (typeof at !== "number") throw error;
      // A batch is atomic. Resend the rows before the bad one, so that the user can resume at exactly its line.
      await this.send(rows.slice(0, at));
      this.onBadRow({ line: (rows[at] as GoodRow).line, error: (error as Error).message });
      await this.send(rows.slice(at + 1));
    }
    this.doneThrough = (rows.at(-1) as GoodRow).line;
  }
}
