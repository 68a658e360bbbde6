import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function aliasHandlers({ aliases }: Services): Handlers<"alias"> {
  return {
    async "alias.update"({ actions }) {
      await aliases.update(actions);
      return { success: true };
    },
    "alias.list": async () => ({ aliases: await aliases.list() }),
  };
}
