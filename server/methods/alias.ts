import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function aliasHandlers({ aliases }: Services): Handlers<"alias"> {
  return {
    async "alias.update"({ actions }, { access }) {
      await aliases.update(actions, access);
      return { success: true };
    },
    "alias.list": async (_, { access }) => ({
      aliases: (await aliases.list()).filter(({ dbs }) => dbs.every(access.allows)),
    }),
  };
}
