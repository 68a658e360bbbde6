import type { Command } from "commander";
import type { Client } from "../../client/index.js";
import { clientCommand } from "../define.js";
import { followTask } from "../follow-task.js";
import { type JsonOption, report } from "../report.js";
import { formatAge } from "../terminal/format.js";
import { print, printJson, say, warn } from "../terminal/output.js";
import { styleFor } from "../terminal/style.js";

export function register(program: Command): void {
  const waitExample = "sockdex tasks wait 3f9c2a71d04b8e56";
  const cancelExample = "sockdex tasks cancel 3f9c2a71d04b8e56";
  const tasks = clientCommand(program, {
    usage: "tasks",
    summary: "List, await or cancel long work",
    examples: ["sockdex tasks", waitExample, cancelExample],
    action: listTasks,
  });
  clientCommand(tasks, {
    usage: "wait <id>",
    summary: "Wait until a task ends",
    examples: [waitExample],
    action: waitForTask,
  });
  clientCommand(tasks, {
    usage: "cancel <id>",
    summary: "Stop a task and undo its work",
    examples: [cancelExample],
    action: cancelTask,
  });
}

async function listTasks(client: Client, options: JsonOption): Promise<void> {
  const result = await client.call("task.list");
  if (options.json) return printJson(result);
  if (result.tasks.length === 0) return say("There are no tasks.");

  const { table } = await import("../terminal/table.js");
  const { cyan, dim } = styleFor(process.stdout);
  const columns = [
    { title: "ID", paint: cyan, noTruncate: true },
    { title: "KIND" },
    { title: "INDEX" },
    { title: "STATUS" },
    { title: "DONE", right: true },
    { title: "STARTED", paint: dim },
  ];
  await print(
    table(columns, result.tasks, ({ task_id, kind, db, status, progress, created_at }, forTerminal) => [
      task_id,
      kind,
      db,
      status,
      forTerminal ? `${Math.floor(progress * 100)}%` : String(progress),
      forTerminal ? formatAge(created_at) : created_at,
    ]),
  );
  for (const { task_id, status, error } of result.tasks)
    if (status === "failed") warn(`${task_id} failed: ${error?.message}`);
}

function waitForTask(client: Client, task_id: string, options: JsonOption): Promise<void> {
  return followTask(client, task_id, `Task ${task_id} succeeded.`, options);
}

async function cancelTask(client: Client, task_id: string, options: JsonOption): Promise<void> {
  await client.call("task.cancel", { task_id });
  const task = await client.call("task.wait", { task_id });
  const sentence =
    task.status === "cancelled" ? `Cancelled task ${task_id}.` : `Task ${task_id} had ${task.status} already.`;
  await report(task, sentence, options);
}
