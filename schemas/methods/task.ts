import { z } from "zod";
import { EXAMPLE_TASK_ID, method, type NeededAccess, type Scheduling } from "./method.js";

export const Task = z.object({
  task_id: z.string(),
  kind: z.enum(["optimize", "reindex", "snapshot", "restore", "vector_index"]),
  db: z.string(),
  status: z.enum(["queued", "running", "succeeded", "failed", "cancelled"]),
  progress: z.number().describe("From 0 to 1."),
  created_at: z.string(),
  finished_at: z.string().optional(),
  error: z.object({ reason: z.string(), message: z.string() }).optional(),
});
export type Task = z.infer<typeof Task>;

const finished: Task = {
  task_id: EXAMPLE_TASK_ID,
  kind: "snapshot",
  db: "books",
  status: "succeeded",
  progress: 1,
  created_at: "2026-01-05T02:00:00.000Z",
  finished_at: "2026-01-05T02:00:00.040Z",
};

function taskMethod(summary: string, scheduling: Scheduling, access: NeededAccess) {
  return method({
    summary,
    scheduling,
    access,
    params: { task_id: z.string() },
    result: Task,
    errors: ["TASK_NOT_FOUND"],
    example: { params: { task_id: EXAMPLE_TASK_ID }, result: finished },
  });
}

export const taskMethods = {
  "task.get": taskMethod("Report a task's status and progress.", "read", "read"),
  "task.wait": taskMethod("Reply once a task has ended.", "wait", "read"),
  "task.cancel": taskMethod("Stop a task and undo its work. One that has ended stays as it is.", "change", "admin"),
  "task.list": method({
    summary: "List the tasks under way and the latest ended ones, oldest first.",
    scheduling: "read",
    access: "read",
    params: {},
    result: z.object({ tasks: z.array(Task) }),
    errors: [],
    example: { params: {}, result: { tasks: [finished] } },
  }),
};
