import type { Client } from "../client/index.js";
import { Failure } from "./failure.js";
import { type JsonOption, report } from "./report.js";
import { print, printJson } from "./terminal/output.js";

export interface TaskOptions extends JsonOption {
  wait?: boolean;
}

const POLL_MS = 200;

/** Waits for a task under a progress bar, and fails unless it succeeds. */
export async function followTask(client: Client, task_id: string, done: string, options: TaskOptions): Promise<void> {
  if (options.wait === false) return options.json ? printJson({ task_id }) : print([task_id]);

  const { Progress } = await import("./terminal/progress.js");
  const progress = new Progress();
  let waiting = true;
  const poll = setInterval(async () => {
    // A failed poll is ignored: the same error also fails task.wait below, which reports it.
    const task = await client.call("task.get", { task_id }).catch(() => undefined);
    if (task && waiting) progress.show(task.progress, `${task.kind} of ${task.db} (task ${task_id})`);
  }, POLL_MS);
  const task = await client.call("task.wait", { task_id }).finally(() => {
    waiting = false;
    clearInterval(poll);
    progress.clear();
  });

  if (task.status === "succeeded") return report(task, done, options);
  if (options.json) await printJson(task);
  throw new Failure(
    task.status === "failed" ? `The ${task.kind} failed: ${task.error?.message}` : `The ${task.kind} was cancelled.`,
  );
}
