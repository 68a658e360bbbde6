import type { Handlers } from "./handlers.js";
import { indexFor, type Services } from "./services.js";

export function snapshotHandlers(services: Services): Handlers<"snapshot"> {
  const { snapshots } = services;
  return {
    "snapshot.create": async (params, caller) => ({
      task_id: await snapshots.create(indexFor(services, params, caller), params.name),
    }),
    "snapshot.restore": async ({ name, as }) => ({ task_id: await snapshots.restore(name, as) }),
    "snapshot.list": async () => ({ snapshots: await snapshots.list() }),
    async "snapshot.delete"({ name }) {
      await snapshots.delete(name);
      return { success: true };
    },
  };
}
