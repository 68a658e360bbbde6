import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { SockdexError } from "../../../schemas/errors.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { type Chunks, lengthOf, printJson } from "../../common/json/print.js";
import type { Logger } from "../../common/log.js";
import { publicError } from "../../common/public-error.js";
import type { MemoryBudget } from "../../memory/budget.js";
import type { Reservation } from "../../memory/pool.js";
import { Workspace, withWorkspace } from "../../memory/workspace.js";
import type { Session } from "../../methods/handlers.js";
import type { Invoke } from "../../methods/invoke.js";
import { type Limits, limitExceeded } from "../../settings/limits.js";
import { BatchReplies } from "./batch-replies.js";
import { CallScheduler, changesData, schedulingOf } from "./call-scheduler.js";
import { type Line, LineReader, LongLine, TOO_LONG } from "./line-reader.js";
import { type Call, errorReply, idAtEitherEnd, type Message, type Refusal, resultReply } from "./message.js";
import { MessageReader, readPlainCall, SHORT_LINE_BYTES } from "./message-reader.js";
import { Outbox } from "./outbox.js";

// Past either of these, the connection stops reading until it has caught up.
const MAX_UNANSWERED_MESSAGES = 1024;
const MAX_UNANSWERED_BYTES = 8 << 20;

/** This many messages of a connection never wait for memory, so that a ping gets past a few slow calls. */
const FREE_MESSAGES = 4;
const RETRY_READING_MS = 50;
/** The most memory that a short line takes once it is parsed and running. */
const bytesToHold = (line: Line): number => 24 * line.length + 2048;

/** How long a stopping daemon waits for a client to read its replies. */
const SHUTDOWN_GRACE_MS = 5000;

export interface ConnectionParts {
  invoke: Invoke;
  limits: Limits;
  budget: MemoryBudget;
  spoolFolder: string;
  log: Logger;
}

/** Delivers a call's reply. The call keeps its memory until the delivery has finished. */
type Answer = (reply: Chunks | undefined) => void | Promise<void>;

/** One client: reads its lines, schedules its calls, and writes their replies. */
export class Connection {
  private readonly session: Session = { selected: undefined };
  private readonly lines: LineReader;
  private readonly outbox: Outbox;
  private readonly scheduler = new CallScheduler(() => this.outbox.isCongested);
  private unanswered = 0;
  private unansweredBytes = 0;
  private inputEnded = false;
  /** A line is being read. The next waits for it, which keeps the calls in order. */
  private isReading = false;
  private isYielding = false;
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly parts: ConnectionParts,
  ) {
    const { limits, budget, spoolFolder, log } = parts;
    const regulate = (): void => this.regulate();
    this.lines = new LineReader(limits.max_message_bytes, () => new LongLine(budget, spoolFolder), regulate);
    this.outbox = new Outbox(socket, budget, log, regulate);
    socket.on("data", (chunk: Buffer) => {
      this.lines.push(chunk);
      this.regulate();
    });
    socket.on("end", () => {
      this.lines.end();
      this.endInput();
    });
    socket.on("drain", regulate);
    socket.on("close", () => this.endInput());
    // A client that vanishes is no fault of ours, and the calls that it sent still run.
    socket.on("error", () => socket.destroy());
  }

  /** Takes no more calls, answers those that it has, and closes. */
  async finish(): Promise<void> {
    const dropIfNotReading = setInterval(() => {
      if (this.socket.writableLength > 0) this.socket.destroy();
    }, SHUTDOWN_GRACE_MS);
    await new Promise<void>((resolve) => {
      this.onIdle = resolve;
      this.endInput();
    });
    clearInterval(dropIfNotReading);
    this.socket.destroy();
  }

  private endInput(): void {
    this.inputEnded = true;
    this.regulate();
  }

  private get isFull(): boolean {
    return this.unanswered >= MAX_UNANSWERED_MESSAGES || this.unansweredBytes > MAX_UNANSWERED_BYTES;
  }

  /** Runs after every event: starts what may start, applies back-pressure, and closes once all is answered. */
  private regulate(): void {
    const { socket, lines, outbox } = this;
    outbox.recount();
    this.scheduler.startReady();
    this.readLines();
    if (!lines.isIdle || this.isFull || this.inputEnded || outbox.isCongested) socket.pause();
    else if (socket.isPaused()) socket.resume();

    if (!this.inputEnded || !lines.isIdle) return;
    lines.close();
    if (this.unanswered > 0 || !outbox.isEmpty) return;
    if (socket.destroyed || socket.writableFinished) this.onIdle?.();
    else if (!socket.writableEnded) socket.end(() => this.regulate());
  }

  private readLines(): void {
    const { limits, budget } = this.parts;
    while (!this.isReading && !this.isFull && !this.lines.isIdle) {
      const hasYielded = this.yieldIfNeeded();
      if (hasYielded) return;
      const line = this.lines.next();
      if (line === undefined) return;
      if (line === TOO_LONG) {
        const error = limitExceeded(limits, "max_message_bytes", "The message has too many bytes");
        this.outbox.send([errorReply({ id: null, error })], true);
        continue;
      }
      this.unanswered++;
      this.unansweredBytes += line.length;
      const call = line instanceof LongLine ? undefined : readPlainCall(line, limits);
      if (call) void this.serve(call, line.length, [budget.shortCalls.charge(bytesToHold(line))]);
      else void this.readAndServe(line);
    }
  }

  /** Puts off reading ahead if other clients need the memory or the event loop, and returns whether it did. */
  private yieldIfNeeded(): boolean {
    if (this.unanswered === 0) return false;
    const lacksMemory = this.unanswered >= FREE_MESSAGES && !this.parts.budget.shortCalls.hasRoomFor(0);
    if (!lacksMemory && !shouldYield()) return false;
    if (!this.isYielding) void this.readAfter(lacksMemory ? sleep(RETRY_READING_MS) : yieldToEventLoop());
    return true;
  }

  private async readAfter(pause: Promise<void>): Promise<void> {
    this.isYielding = true;
    await pause;
    this.isYielding = false;
    this.regulate();
  }

  private async readAndServe(line: Line): Promise<void> {
    const { limits, budget } = this.parts;
    const reservations: Reservation[] = [];
    let message: Message;
    this.isReading = true;
    try {
      reservations.push(await this.makeRoomFor(line));
      const bytes = line instanceof LongLine ? await line.read() : line;
      message = await new MessageReader(bytes, limits, budget).read(reservations);
    } catch (error) {
      const id = line instanceof LongLine ? idAtEitherEnd(...line.ends) : idAtEitherEnd(line, line);
      message = { id, error: this.explain(error) };
    }
    if (line instanceof LongLine) line.discard();
    void this.serve(message, line.length, reservations);
    this.isReading = false;
    this.regulate();
  }

  private makeRoomFor(line: Line): Reservation | Promise<Reservation> {
    const { budget } = this.parts;
    if (line.length > SHORT_LINE_BYTES) return budget.acquire(budget.messages, line.length, "The message");
    return budget.shortCalls.charge(bytesToHold(line));
  }

  private explain(error: unknown): SockdexError {
    return publicError(error, this.parts.log, {});
  }

  private async serve(message: Message, lineBytes: number, reservations: Reservation[]): Promise<void> {
    const send: Answer = (reply) => {
      if (reply) this.outbox.send(reply, this.unanswered === 1);
    };
    if (Array.isArray(message)) await this.runBatch(message, send);
    else if (message) await this.run(message, send);
    this.unanswered--;
    this.unansweredBytes -= lineBytes;
    for (const reservation of reservations) reservation.release();
    this.regulate();
  }

  /** Resolves once the call is answered. */
  private async run(call: Call | Refusal, answer: Answer): Promise<void> {
    if ("error" in call) return answer([errorReply(call)]);
    return new Promise((resolve) => {
      const run = async (): Promise<number> => {
        const workspace = new Workspace(this.parts.budget);
        const reply = await this.replyTo(call, workspace);
        await answer(reply);
        workspace.release();
        resolve();
        return reply ? lengthOf(reply) : 0;
      };
      this.scheduler.add({ scheduling: schedulingOf(call.method), run });
    });
  }

  /** Returns undefined for a notification, and never rejects. */
  private async replyTo({ id, method, params }: Call, workspace: Workspace): Promise<Chunks | undefined> {
    try {
      const result = await this.parts.invoke(method, params, { session: this.session, workspace });
      return id === undefined ? undefined : resultReply(id, await printJson(result));
    } catch (error) {
      if (id === undefined) return undefined;
      return [errorReply({ id, error: error instanceof SockdexError ? error : this.explain(error) })];
    }
  }

  private async runBatch(calls: (Call | Refusal)[], answer: Answer): Promise<void> {
    const { limits, budget, spoolFolder } = this.parts;
    const replies = new BatchReplies(spoolFolder);
    const refusalOf = (position: number, error: SockdexError): string =>
      errorReply({ id: calls[position]?.id ?? null, error });
    const addReply = async (call: Call | Refusal, position: number, reply: Chunks): Promise<void> => {
      // Only a read's reply may be dropped, since a read can be repeated. The outcome of a write always gets through.
      const keepInMemory = "error" in call || changesData(schedulingOf(call.method));
      if (keepInMemory || replies.length + lengthOf(reply) <= limits.max_reply_bytes) {
        return replies.set(position, reply, keepInMemory);
      }
      const tooLong = limitExceeded(limits, "max_reply_bytes", "The batch's replies have too many bytes");
      return replies.set(position, [refusalOf(position, tooLong)], true);
    };
    await Promise.all(
      calls.map((call, position) => this.run(call, (reply) => reply && addReply(call, position, reply))),
    );
    await withWorkspace(budget, async (workspace) =>
      answer(await replies.join(workspace, (position, failure) => refusalOf(position, this.explain(failure)))),
    );
  }
}
