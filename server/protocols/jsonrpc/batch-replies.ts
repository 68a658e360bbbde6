import { type Chunks, lengthOf } from "../../common/json/print.js";
import { Spool } from "../../memory/spool.js";
import type { Workspace } from "../../memory/workspace.js";

const MAX_BYTES_IN_MEMORY = 256 << 10;

/**
 * The replies of a JSON-RPC batch, until the last has come. Large ones wait in a file: if they kept their memory,
 * the batch's later calls could wait for it for ever.
 */
export class BatchReplies {
  length = 0;
  private readonly replies: (Chunks | { start: number; end: number } | undefined)[] = [];
  private readonly spool: Spool;

  constructor(spoolFolder: string) {
    this.spool = new Spool(spoolFolder);
  }

  /** Resolves once the reply is stored. With `keepInMemory` it is never spooled, so a full disk cannot lose it. */
  async set(position: number, reply: Chunks, keepInMemory: boolean): Promise<void> {
    this.length += lengthOf(reply);
    if (keepInMemory || this.length <= MAX_BYTES_IN_MEMORY) {
      this.replies[position] = reply;
      return;
    }
    const start = this.spool.length;
    const written = this.spool.append(reply.map((chunk) => (typeof chunk === "string" ? Buffer.from(chunk) : chunk)));
    this.replies[position] = { start, end: this.spool.length };
    await written;
  }

  /** For replies that will not be joined. */
  discard(): void {
    this.spool.close();
  }

  /** Returns undefined for a batch of notifications. `replyTo` makes the error for a reply that cannot be read back. */
  async join(
    workspace: Workspace,
    replyTo: (position: number, failure: unknown) => string,
  ): Promise<Chunks | undefined> {
    const { spool } = this;
    const read = (): Promise<Buffer> =>
      workspace.run("The batch's reply", { minBytes: spool.length, preferredShare: 0 }, () => spool.read());
    const [spooled] = spool.length > 0 ? await Promise.allSettled([read()]) : [];
    spool.close();
    const chunks: Chunks = [];
    for (const [position, reply] of this.replies.entries()) {
      if (!reply) continue;
      chunks.push(chunks.length === 0 ? "[" : ",");
      if (Array.isArray(reply)) chunks.push(...reply);
      else if (spooled?.status === "fulfilled") chunks.push(spooled.value.subarray(reply.start, reply.end));
      else chunks.push(replyTo(position, spooled?.reason));
    }
    return chunks.length > 0 ? [...chunks, "]"] : undefined;
  }
}
