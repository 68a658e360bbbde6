import type { Handlers } from "./handlers.js";
import { indexFor, type Services } from "./services.js";

export function indexHandlers(services: Services): Handlers<"index"> {
  const commit: Handlers<"index">["index.commit"] = async (params, caller) => ({
    success: true,
    opstamp: await indexFor(services, params, caller).refresh(),
  });
  return {
    "index.commit": commit,
    "index.reload": commit,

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
