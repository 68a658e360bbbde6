import { existsSync } from "node:fs";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import { z } from "zod";
import { Task } from "../../schemas/methods/task.js";
import { writeJsonDurably } from "../common/files.js";
import { FORMAT, KnownFormat, readVersioned } from "../common/format.js";
import type { Logger } from "../common/log.js";
import { messageOf } from "../common/messages.js";

const MAX_ENDED_TASKS = 200;

const Saved = z.object({ format: KnownFormat, tasks: z.array(Task) });

export const INTERRUPTED = {
  reason: "INTERRUPTED",
  message: "The daemon stopped before the task ended. Start it again.",
};

const hasEnded = ({ status }: Task): boolean => status !== "queued" && status !== "running";

/** The tasks under way and the latest ended ones, oldest first, in a file that outlives the daemon. */
export class History {
  readonly tasks = new Map<string, Task>();
  private readonly path: string;
  private readonly mutex = new Mutex();
  /** A save that has not begun, which later records share. */
  private nextSave: Promise<void> | undefined;

  constructor(
    folder: string,
    private readonly log: Logger,
  ) {
    this.path = join(folder, "sockdex-tasks.json");
    try {
      for (const task of existsSync(this.path) ? readVersioned(this.path, Saved).tasks : []) {
        const cutOff = { status: "failed", finished_at: new Date().toISOString(), error: INTERRUPTED } as const;
        this.tasks.set(task.task_id, hasEnded(task) ? task : { ...task, ...cutOff });
      }
    } catch (error) {
      log.warn(`starting with no history of tasks: ${messageOf(error)}`);
    }
  }

  record(task: Task): Promise<void> {
    this.tasks.set(task.task_id, task);
    this.nextSave ??= this.mutex.runExclusive(() => this.save());
    return this.nextSave;
  }

  private save(): Promise<void> {
    this.nextSave = undefined;
    const ended = [...this.tasks.values()].filter(hasEnded);
    ended.sort((left, right) => Date.parse(left.finished_at ?? "") - Date.parse(right.finished_at ?? ""));
    for (const { task_id } of ended.slice(0, -MAX_ENDED_TASKS)) this.tasks.delete(task_id);
    return writeJsonDurably(this.path, { format: FORMAT, tasks: [...this.tasks.values()] }, this.log);
  }
}
