import { Client } from "../../client/client.js";
import { encode } from "../../client/encode.js";
import { isSockdexError } from "../../client/index.js";
import type { BulkOperation } from "../../schemas/methods/doc.js";
import type { BadRow, GoodRow, VerbatimRow } from "./source.js";

type DocumentRow = GoodRow | VerbatimRow;

const BATCH_CHARS = 1024 * 1024;

function operationOf({ values, action }: GoodRow): BulkOperation {
  if (!action || action.op === "add") return { op: "add", id: action?.id, document: values };
  const { op, id, upsert } = action;
  return op === "delete" ? { op, id } : { op, id, patch: values, upsert, keep_nulls: true };
}

/** Sends one file's rows in order. One batch is in flight while the caller fills the next. */
export class Upload {
  imported = 0;
  /** The line up to which every row has been dealt with. */
  doneThrough = 0;
  /** A bulk call goes on after an operation that fails, so rows after a bad one may be in. */
  wentPastBadRow = false;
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

  private async send(rows: DocumentRow[]): Promise<void> {
    if (rows.length === 0) return;
    if (rows.some((row) => "action" in row && row.action)) await this.sendActions(rows as GoodRow[]);
    else await this.sendDocuments(rows);
    this.doneThrough = (rows.at(-1) as DocumentRow).line;
  }

  private async sendActions(rows: GoodRow[]): Promise<void> {
    const { results } = await this.client.call("doc.bulk", { db: this.index, operations: rows.map(operationOf) });
    for (const [at, result] of results.entries()) {
      const { line, action } = rows[at] as GoodRow;
      if ("error" in result) {
        this.wentPastBadRow = at < rows.length - 1;
        this.onBadRow({ line, error: result.error.message });
      } else if ((action?.op ?? "add") === "add") this.imported++;
    }
  }

  private paramsFor(rows: DocumentRow[]): string {
    const documents = rows.map((row, at) => ("json" in row ? row.json : encode(row.values, "documents", at)));
    const onError = this.skipErrors ? "skip" : "fail";
    return `{"db":${JSON.stringify(this.index)},"on_error":"${onError}","documents":[${documents.join(",")}]}`;
  }

  private async sendDocuments(rows: DocumentRow[]): Promise<void> {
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
  }
}
