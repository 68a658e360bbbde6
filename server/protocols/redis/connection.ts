import type { Socket } from "node:net";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { MessageBuffer } from "../../memory/message-buffer.js";
import type { Reservation } from "../../memory/pool.js";
import { SHORT_LINE_BYTES } from "../jsonrpc/message-reader.js";
import { Outbox } from "../jsonrpc/outbox.js";
import { CommandReader, type RawCommand } from "./command-reader.js";
import { repliesTo } from "./commands.js";
import { ProtocolError } from "./errors.js";
import { argumentsIn } from "./framing.js";
import { printReply, type Reply } from "./replies.js";
import type { RedisSession } from "./session.js";

// The commands that have come together are one batch, whose writes share an fsync.
const MAX_BATCH_COMMANDS = 1000;
const MAX_BATCH_BYTES = 1 << 20;
/** A value is held as text, in its document, and in the call that carries that. */
const COPIES_OF_A_COMMAND = 3;
const BYTES_PER_ARGUMENT = 256;
/** A stranger may not hold one of the connections for longer. */
const AUTHENTICATION_MS = 60_000;
/** How long a connection that is closing waits for its client to read. */
const CLOSING_GRACE_MS = 5000;

/** One client. Its commands take effect, and are answered, in the order in which they came. */
export class Connection {
  /** Resolves once its socket has closed, and its last command has ended. */
  readonly closed: Promise<void>;
  private readonly reader: CommandReader;
  private readonly outbox: Outbox;
  /** What ends the connection, once the commands before it are answered. */
  private fault: unknown;
  private onProgress: (() => void) | undefined;
  private closingTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly session: RedisSession,
  ) {
    const { parts } = session;
    const onProgress = (): void => {
      this.outbox.recount();
      this.onProgress?.();
    };
    this.reader = new CommandReader(socket, parts, () => session.isTrusted);
    this.outbox = new Outbox(socket, parts.budget, parts.log, onProgress, "");
    // A client that vanishes is no fault of ours, and the writes that it sent still run.
    socket
      .on("drain", onProgress)
      .on("close", () => {
        session.isGone = true;
        onProgress();
      })
      .on("error", () => socket.destroy());
    this.closed = this.run();
  }

  /** Takes no more commands, answers those that it has, and closes. */
  finish(): Promise<void> {
    this.reader.end();
    this.closingTimer ??= setInterval(() => {
      if (this.socket.writableLength > 0 || this.socket.writableEnded) this.socket.destroy();
    }, CLOSING_GRACE_MS);
    return this.closed;
  }

  private async run(): Promise<void> {
    const { socket, session, reader } = this;
    const dropStranger = setTimeout(() => session.isTrusted || socket.destroy(), AUTHENTICATION_MS).unref();
    try {
      while (!session.hasQuit && !this.fault && (await reader.waitForInput())) await this.serve(await this.readBatch());
    } catch (error) {
      this.fault = error;
    }
    if (this.fault && !session.hasQuit) this.send(session.explain(this.fault));
    clearTimeout(dropStranger);
    reader.close();
    session.workspace.release();
    void this.finish();
    await this.until(() => this.outbox.isEmpty);
    // Closing with input unread would reset the connection, and lose the last replies.
    socket.resume().end();
    if (!this.fault && !session.hasQuit) socket.destroySoon();
    await this.until(() => socket.closed);
    clearInterval(this.closingTimer);
  }

  private async readBatch(): Promise<RawCommand[]> {
    const batch: RawCommand[] = [];
    // A handshake must end before what follows it is read, since it lifts the limit on a command's size.
    const maxCommands = this.session.isTrusted ? MAX_BATCH_COMMANDS : 1;
    try {
      for (let bytes = 0; batch.length < maxCommands && bytes < MAX_BATCH_BYTES; ) {
        const command = await this.reader.next();
        if (!command) break;
        batch.push(command);
        bytes += command.length;
      }
    } catch (error) {
      this.fault = error;
    }
    return batch;
  }

  private async serve(batch: RawCommand[]): Promise<void> {
    const reservations: Reservation[] = [];
    try {
      const commands = await this.parse(batch, reservations);
      for await (const reply of repliesTo(commands, this.session)) {
        this.send(reply);
        this.session.workspace.clear();
        if (this.outbox.isCongested) await this.until(() => !this.outbox.isCongested);
        if (shouldYield()) await yieldToEventLoop();
      }
      this.outbox.send([], true);
    } finally {
      for (const { bytes } of batch) if (bytes instanceof MessageBuffer) bytes.discard();
      for (const reservation of reservations) reservation.release();
    }
  }

  /** It appends the batch's shares of the memory budget to `reservations`. */
  private async parse(batch: RawCommand[], reservations: Reservation[]): Promise<(Buffer[] | Error)[]> {
    const { budget } = this.session.parts;
    const memoryOf = ({ length, argumentCount }: RawCommand): number =>
      COPIES_OF_A_COMMAND * length + BYTES_PER_ARGUMENT * argumentCount;
    const fitting = batch.filter((command) => memoryOf(command) <= budget.messages.capacity);
    const needed = fitting.reduce((sum, command) => sum + memoryOf(command), 0);
    if (needed > SHORT_LINE_BYTES)
      reservations.push(await budget.messages.acquire(Math.min(needed, budget.messages.capacity)));

    const commands: (Buffer[] | Error)[] = [];
    for (const command of batch) {
      const { bytes } = command;
      try {
        if (bytes instanceof Error) throw bytes;
        if (memoryOf(command) > budget.messages.capacity)
          throw budget.neverFits(budget.messages, memoryOf(command), "The command");
        commands.push(argumentsIn(bytes instanceof MessageBuffer ? await bytes.read() : bytes));
      } catch (error) {
        if (error instanceof ProtocolError) {
          this.fault = error;
          break;
        }
        commands.push(error as Error);
      }
    }
    return commands;
  }

  private send(reply: Reply): void {
    this.outbox.send(printReply(reply, this.session.protocol), false);
  }

  private async until(isMet: () => boolean): Promise<void> {
    while (!isMet()) {
      await new Promise<void>((resolve) => {
        this.onProgress = resolve;
      });
    }
  }
}
