import type { Socket } from "node:net";
import { MessageBuffer } from "../../memory/message-buffer.js";
import type { Reservation } from "../../memory/pool.js";
import { limitExceeded } from "../../settings/limits.js";
import type { ConnectionParts } from "../jsonrpc/call-runner.js";
import { RedisError } from "./errors.js";
import { Framer } from "./framing.js";

/** Every connection may have this much unread, whatever the budget has left. */
const FREE_BYTES = 64 << 10;
/** Some clients send a whole pipeline before they read any reply, so reading goes on well ahead of the work. */
const MAX_READ_AHEAD_BYTES = 8 << 20;
/** A stranger gets no more memory than a handshake needs. */
const MAX_BYTES_WITHOUT_KEY = 16 << 10;

export interface RawCommand {
  /** An error stands for a command that was too large to keep. */
  bytes: Buffer | MessageBuffer | Error;
  length: number;
  argumentCount: number;
}

/** Cuts what a socket brings into commands. */
export class CommandReader {
  private readonly framer = new Framer();
  private readonly unread: Buffer[] = [];
  private unreadBytes = 0;
  private readonly reservation: Reservation;
  /** The part of a command that came in earlier chunks. */
  private unfinished: RawCommand | undefined;
  private hasEnded = false;
  private onInput: (() => void) | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly parts: ConnectionParts,
    private readonly isTrusted: () => boolean,
  ) {
    this.reservation = parts.budget.unfinishedLines.charge(0);
    socket.on("data", (chunk: Buffer) => {
      if (this.hasEnded) return;
      this.unread.push(chunk);
      this.unreadBytes += chunk.length;
      this.regulate();
      this.onInput?.();
    });
    for (const event of ["end", "close"]) socket.on(event, () => this.end());
  }

  /** Takes no more input. The commands that have come whole can still be read. */
  end(): void {
    this.hasEnded = true;
    this.onInput?.();
  }

  close(): void {
    this.end();
    this.unread.length = 0;
    this.reservation.release();
    if (this.unfinished?.bytes instanceof MessageBuffer) this.unfinished.bytes.discard();
  }

  /** Resolves with false once there will be nothing more to read. */
  async waitForInput(): Promise<boolean> {
    while (this.unread.length === 0 && !this.hasEnded) {
      await new Promise<void>((resolve) => {
        this.onInput = resolve;
      });
    }
    return this.unread.length > 0;
  }

  /** The next command, if all of it has come. It rejects with a `ProtocolError`. */
  async next(): Promise<RawCommand | undefined> {
    for (let chunk = this.unread[0]; chunk; chunk = this.unread[0]) {
      const end = this.framer.endIn(chunk);
      const piece = end === -1 ? chunk : chunk.subarray(0, end);
      if (piece.length === chunk.length) this.unread.shift();
      else this.unread[0] = chunk.subarray(end);
      this.unreadBytes -= piece.length;
      this.regulate();

      const command = await this.extend(piece, end !== -1);
      this.unfinished = end === -1 ? command : undefined;
      if (end !== -1) return command;
    }
    return undefined;
  }

  private async extend(piece: Buffer, isLast: boolean): Promise<RawCommand> {
    const { argumentCount } = this.framer;
    const earlier = this.unfinished?.bytes;
    const length = (this.unfinished?.length ?? 0) + piece.length;
    const refusal = earlier instanceof Error ? earlier : this.refusalOf(length, argumentCount);
    if (refusal) {
      if (earlier instanceof MessageBuffer) earlier.discard();
      return { bytes: refusal, length: 0, argumentCount: 0 };
    }
    if (isLast && !earlier) return { bytes: piece, length, argumentCount };
    const bytes =
      earlier instanceof MessageBuffer ? earlier : new MessageBuffer(this.parts.budget, this.parts.spoolFolder);
    await bytes.add(piece);
    return { bytes, length, argumentCount };
  }

  private refusalOf(length: number, argumentCount: number): Error | undefined {
    const { limits } = this.parts;
    if (length > MAX_BYTES_WITHOUT_KEY && !this.isTrusted())
      return new RedisError("Authentication required.", "NOAUTH");
    if (length > limits.max_message_bytes)
      return limitExceeded(limits, "max_message_bytes", "The command has too many bytes");
    if (argumentCount <= limits.max_call_values) return undefined;
    return limitExceeded(limits, "max_call_values", "The command has too many arguments");
  }

  private regulate(): void {
    const held = Math.max(0, this.unreadBytes - FREE_BYTES);
    const hasRoom = held <= MAX_READ_AHEAD_BYTES && this.reservation.tryResize(held);
    if (hasRoom) this.socket.resume();
    else this.socket.pause();
  }
}
