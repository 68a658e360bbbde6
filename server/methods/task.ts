import { taskNotFound } from "../tasks/tasks.js";
import type { Caller, Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function taskHandlers({ tasks }: Services): Handlers<"task"> {
  /** To a key that does not allow its index, a task does not exist. */
  function visible(id: string, { access }: Caller): string {
    if (access.allows(tasks.get(id).db)) return id;
    throw taskNotFound(id);
  }

  return {
    "task.get": ({ task_id }, caller) => tasks.get(visible(task_id, caller)),
    "task.wait": ({ task_id }, caller) => tasks.wait(visible(task_id, caller)),
    "task.cancel": ({ task_id }, caller) => tasks.cancel(visible(task_id, caller)),
    "task.list": (_, { access }) => ({ tasks: tasks.list().filter(({ db }) => access.allows(db)) }),
  };
}
