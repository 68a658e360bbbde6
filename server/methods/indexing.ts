import type { Handlers } from "./handlers.js";
import { indexFor, type Services } from "./services.js";

export function indexHandlers(services: Services): Handlers<"index"> {
  return {
    async "index.commit"(params, caller) {
      return { success: true, opstamp: await indexFor(services, params, caller).commit() };
    },

    async "index.reload"(params, caller) {
      return { success: true, opstamp: await indexFor(services, params, caller).refresh() };
    },

    async "index.optimize"(params, caller) {
      const index = indexFor(services, params, caller);
      return {
        task_id: await services.tasks.start("optimize", index.name, (control) =>
          index.read((store) => store.optimize(control)),
        ),
      };
    },
  };
}
