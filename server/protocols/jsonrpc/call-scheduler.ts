import { methods } from "../../../schemas/methods/index.js";
import type { Scheduling } from "../../../schemas/methods/method.js";

/** Each running search or read may bring a large reply, so this bounds what a client that does not read can pile up. */
const MAX_RUNNING = 16;
/** The lower limit on running searches. It applies at first and after a large reply, until a small reply lifts it. */
const MAX_LARGE_SEARCHES = 6;
const LARGE_REPLY_BYTES = 1 << 20;

const SCHEDULING = new Map(Object.entries(methods).map(([name, { scheduling }]) => [name, scheduling]));

/** An unknown method is scheduled as a read, so that its error is sent in order. */
export const schedulingOf = (method: string): Scheduling => SCHEDULING.get(method) ?? "read";

export const changesData = (scheduling: Scheduling): boolean => scheduling === "write" || scheduling === "change";

interface Job {
  scheduling: Scheduling;
  /** Resolves with the length of its reply, and never rejects. */
  run: () => Promise<number>;
}

/** Starts one connection's calls in the order that `Scheduling` describes. */
export class CallScheduler {
  private readonly waiting: Job[] = [];
  /** Searches that wait only for running searches to end. In `waiting` they would hold up a ping behind them. */
  private readonly readySearches: Job[] = [];
  private readonly running: Record<Scheduling, number> = { read: 0, wait: 0, search: 0, write: 0, change: 0 };
  private maxSearches = MAX_LARGE_SEARCHES;

  /** No call starts while `isCongested` says that the client is behind with reading its replies. */
  constructor(private readonly isCongested: () => boolean) {}

  add(job: Job): void {
    this.waiting.push(job);
    this.startReady();
  }

  startReady(): void {
    while (!this.isCongested()) {
      if (this.readySearches.length > 0 && this.running.search < this.maxSearches) {
        this.start(this.readySearches.shift() as Job);
        continue;
      }
      const next = this.waiting[0];
      if (!next || !this.mayStart(next.scheduling)) return;
      this.waiting.shift();
      if (next.scheduling === "search") this.readySearches.push(next);
      else this.start(next);
    }
  }

  private mayStart(scheduling: Scheduling): boolean {
    if (this.running.change > 0 || (scheduling !== "write" && this.running.write > 0)) return false;
    if (changesData(scheduling)) return this.readySearches.length === 0;
    return scheduling !== "read" || this.running.read < MAX_RUNNING;
  }

  private start({ scheduling, run }: Job): void {
    this.running[scheduling]++;
    void run().then((length) => {
      if (scheduling === "search") this.maxSearches = length > LARGE_REPLY_BYTES ? MAX_LARGE_SEARCHES : MAX_RUNNING;
      this.running[scheduling]--;
      this.startReady();
    });
  }
}
