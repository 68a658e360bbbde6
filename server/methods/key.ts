import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function keyHandlers({ keys }: Services): Handlers<"key"> {
  return {
    "key.create": async (params) => ({ key: await keys.create(params) }),
    "key.list": () => ({ keys: keys.list() }),
    async "key.delete"({ name }) {
      await keys.delete(name);
      return { success: true };
    },
  };
}
