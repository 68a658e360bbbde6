import { Semaphore } from "async-mutex";
import { SockdexError } from "../../schemas/errors.js";
import type { Task } from "../../schemas/methods/task.js";
import { KeyedMutex } from "../common/keyed-mutex.js";
import type { Logger } from "../common/log.js";
import { messageOf, quote } from "../common/messages.js";
import { publicError } from "../common/public-error.js";
import { randomId } from "../common/random-id.js";
import type { TaskControl } from "../engines/engine.js";
import { type Limits, limitExceeded } from "../settings/limits.js";
import { History, INTERRUPTED } from "./history.js";

/** A task can occupy one of the engine's writing threads for minutes, and commits need the other threads. */
const MAX_RUNNING_TASKS = 4;

export type Work = (control: TaskControl) => Promise<void>;

interface Underway {
  task: Task;
  abort: AbortController;
  ended: Promise<Task>;
}

/** Runs background tasks. The tasks of one index run one at a time, in order. */
export class Tasks {
  private readonly history: History;
  private readonly underway = new Map<string, Underway>();
  private readonly byIndex = new KeyedMutex();
  private readonly runningSlots = new Semaphore(MAX_RUNNING_TASKS);
  private isClosing = false;

  constructor(
    folder: string,
    private readonly limits: Limits,
    private readonly log: Logger,
  ) {
    this.history = new History(folder, log);
  }

  /** Returns the task's id once the task is recorded on disk. `onEnd` is always called, even if the task is refused. */
  async start(kind: Task["kind"], db: string, work: Work, onEnd?: () => void): Promise<string> {
    if (this.underway.size >= this.limits.max_queued_tasks) {
      onEnd?.();
      throw limitExceeded(this.limits, "max_queued_tasks", "Too many tasks are waiting");
    }
    const task: Task = {
      task_id: randomId(),
      kind,
      db,
      status: "queued",
      progress: 0,
      created_at: new Date().toISOString(),
    };
    const abort = new AbortController();
    const saved = this.history.record(task);
    const ended = this.runToEnd(task, abort.signal, (control) => saved.then(() => work(control)), onEnd);
    this.underway.set(task.task_id, { task, abort, ended });
    if (this.isClosing) abort.abort();
    await saved;
    return task.task_id;
  }

  get(id: string): Task {
    const task = this.underway.get(id)?.task ?? this.history.tasks.get(id);
    if (task) return task;
    throw taskNotFound(id);
  }

  list(): Task[] {
    return [...this.history.tasks.keys()].map((id) => this.get(id));
  }

  async wait(id: string): Promise<Task> {
    return this.underway.get(id)?.ended ?? this.get(id);
  }

  cancel(id: string): Promise<Task> {
    this.underway.get(id)?.abort.abort();
    return this.wait(id);
  }

  /** Cancels the tasks of one index, or of all indexes, including any that start meanwhile. */
  async cancelAll(db?: string): Promise<void> {
    const targets = [...this.underway.values()].filter(({ task }) => db === undefined || task.db === db);
    if (targets.length === 0) return;
    await Promise.all(targets.map(({ task }) => this.cancel(task.task_id)));
    await this.cancelAll(db);
  }

  close(): Promise<void> {
    this.isClosing = true;
    return this.cancelAll();
  }

  /** Never rejects. Callers see the outcome only once it is on disk, where a crash cannot undo it. */
  private async runToEnd(task: Task, signal: AbortSignal, work: Work, onEnd?: () => void): Promise<Task> {
    const context = { task: task.task_id, kind: task.kind, db: task.db };
    let outcome: Partial<Task> = { status: "succeeded", progress: 1 };
    try {
      await this.runWhenFree(task, signal, work);
    } catch (error) {
      if (signal.aborted) outcome = this.isClosing ? { status: "failed", error: INTERRUPTED } : { status: "cancelled" };
      else {
        const { reason, message } = publicError(error, this.log, context);
        outcome = { status: "failed", error: { reason, message } };
      }
    }
    onEnd?.();
    const ended: Task = { ...task, ...outcome, finished_at: new Date().toISOString() };
    // An error's message may quote a document, so only its reason is logged.
    this.log.info({ ...context, reason: ended.error?.reason }, `task ${ended.status}`);
    await this.history
      .record(ended)
      .catch((error) => this.log.error(context, `cannot record the task: ${messageOf(error)}`));
    this.underway.delete(task.task_id);
    return ended;
  }

  /** A task that is cancelled in the queue ends at once. */
  private runWhenFree(task: Task, signal: AbortSignal, work: Work): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => {
        if (task.status === "queued") reject(signal.reason);
      });
      const run = (): Promise<void> => {
        signal.throwIfAborted();
        task.status = "running";
        return work({ signal, report: (progress) => Object.assign(task, { progress }) });
      };
      this.byIndex.runExclusive(task.db, () => this.runningSlots.runExclusive(run)).then(resolve, reject);
    });
  }
}

export function taskNotFound(id: string): SockdexError {
  return new SockdexError("TASK_NOT_FOUND", `There is no task ${quote(id)}. task.list shows the latest ones.`, [
    "task_id",
  ]);
}
