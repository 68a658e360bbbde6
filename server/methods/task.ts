import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function taskHandlers({ tasks }: Services): Handlers<"task"> {
  return {
    "task.get": ({ task_id }) => tasks.get(task_id),
    "task.wait": ({ task_id }) => tasks.wait(task_id),
    "task.cancel": ({ task_id }) => tasks.cancel(task_id),
    "task.list": () => ({ tasks: tasks.list() }),
  };
}
