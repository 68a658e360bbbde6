import type { MessageBuffer } from "../../memory/message-buffer.js";

const NEWLINE = 0x0a;

export const TOO_LONG = Symbol("a line that is too long");

export type Line = Buffer | MessageBuffer;

/** Splits a stream of bytes into lines. It discards a line as soon as it is too long, and skips to its end. */
export class LineReader {
  private readonly unread: Buffer[] = [];
  private unfinished: MessageBuffer | undefined;
  private isSkipping = false;
  private isSpooling = false;

  constructor(
    private readonly maxBytes: number,
    private readonly newBuffer: () => MessageBuffer,
    /** Called when `next` may have more to give, though nothing was pushed. */
    private readonly onReady: () => void,
  ) {}

  /** Whether every pushed chunk has been consumed. */
  get isIdle(): boolean {
    return this.unread.length === 0 && !this.isSpooling;
  }

  push(chunk: Buffer): void {
    this.unread.push(chunk);
  }

  /** The last line of a stream needs no newline. */
  end(): void {
    this.push(Buffer.of(NEWLINE));
  }

  /** Drops a line that will never be finished. */
  close(): void {
    this.unfinished?.discard();
    this.unfinished = undefined;
  }

  next(): Line | typeof TOO_LONG | undefined {
    while (this.unread.length > 0 && !this.isSpooling) {
      const chunk = this.unread[0] as Buffer;
      const end = chunk.indexOf(NEWLINE);
      if (end === -1 || end + 1 === chunk.length) this.unread.shift();
      else this.unread[0] = chunk.subarray(end + 1);
      const line = end === -1 ? this.take(chunk, false) : this.take(chunk.subarray(0, end), true);
      if (line) return line;
    }
    return undefined;
  }

  private take(piece: Buffer, endsLine: boolean): Line | typeof TOO_LONG | undefined {
    if (this.isSkipping) {
      this.isSkipping = !endsLine;
      return undefined;
    }
    if ((this.unfinished?.length ?? 0) + piece.length > this.maxBytes) {
      this.close();
      this.isSkipping = !endsLine;
      return TOO_LONG;
    }
    if (endsLine && !this.unfinished) return piece.length > 0 ? piece : undefined;
    const line = this.unfinished ?? this.newBuffer();
    this.unfinished = endsLine ? undefined : line;
    const spooling = line.add(piece);
    if (spooling) void this.pauseFor(spooling);
    return endsLine ? line : undefined;
  }

  private async pauseFor(spooling: Promise<void>): Promise<void> {
    this.isSpooling = true;
    await spooling;
    this.isSpooling = false;
    this.onReady();
  }
}
