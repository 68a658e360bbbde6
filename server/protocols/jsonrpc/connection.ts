import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Access } from "../../access/access.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { MessageBuffer } from "../../memory/message-buffer.js";
import type { Reservation } from "../../memory/pool.js";
import { limitExceeded } from "../../settings/limits.js";
import { type Answer, CallRunner, type ConnectionParts } from "./call-runner.js";
import { CallScheduler } from "./call-scheduler.js";
import { type Line, LineReader, TOO_LONG } from "./line-reader.js";
import { errorReply, idAtEitherEnd, type Message } from "./message.js";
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

/** One client: reads its lines, schedules its calls, and writes their replies. */
export class Connection {
  private readonly runner: CallRunner;
  private readonly lines: LineReader;
  private readonly outbox: Outbox;
  private readonly scheduler = new CallScheduler(() => this.outbox.isCongested);
  private readonly onClose = new Set<() => void>();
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
    this.lines = new LineReader(limits.max_message_bytes, () => new MessageBuffer(budget, spoolFolder), regulate);
    this.runner = new CallRunner(parts, Access.FULL, this.scheduler, { selected: undefined, onClose: this.onClose });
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
    for (const cleanUp of this.onClose) cleanUp();
    this.onClose.clear();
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
      const call = line instanceof MessageBuffer ? undefined : readPlainCall(line, limits);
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
      const bytes = line instanceof MessageBuffer ? await line.read() : line;
      message = await new MessageReader(bytes, limits, budget).read(reservations);
    } catch (error) {
      const id = line instanceof MessageBuffer ? idAtEitherEnd(...line.ends) : idAtEitherEnd(line, line);
      message = { id, error: this.runner.explain(error) };
    }
    if (line instanceof MessageBuffer) line.discard();
    void this.serve(message, line.length, reservations);
    this.isReading = false;
    this.regulate();
  }

  private makeRoomFor(line: Line): Reservation | Promise<Reservation> {
    const { budget } = this.parts;
    if (line.length > SHORT_LINE_BYTES) return budget.acquire(budget.messages, line.length, "The message");
    return budget.shortCalls.charge(bytesToHold(line));
  }

  private async serve(message: Message, lineBytes: number, reservations: Reservation[]): Promise<void> {
    const send: Answer = (reply) => {
      if (reply) this.outbox.send(reply, this.unanswered === 1);
    };
    if (message) await this.runner.answer(message, send);
    this.unanswered--;
    this.unansweredBytes -= lineBytes;
    for (const reservation of reservations) reservation.release();
    this.regulate();
  }
}
