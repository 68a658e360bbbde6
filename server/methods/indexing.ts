import type { LiveIndex } from "../indexes/live-index.js";
import type { Caller, Handlers } from "./handlers.js";
import { dbOf, indexFor, type Services } from "./services.js";

export function indexHandlers(services: Services): Handlers<"index"> {
  /** Through an alias of several indexes, the opstamp is the greatest of theirs. */
  const onEach =
    (work: (index: LiveIndex) => Promise<number>) =>
    async (params: { db?: string }, caller: Caller): Promise<{ success: true; opstamp: number }> => {
      const opstamps = await Promise.all(services.resolver.all(dbOf(params, caller), caller.access).map(work));
      return { success: true, opstamp: Math.max(...opstamps) };
    };

  return {
    "index.commit": onEach((index) => index.commit()),
    "index.reload": onEach((index) => index.refresh()),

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
