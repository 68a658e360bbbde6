import { removedBy } from "../indexes/alias-actions.js";
import { deleteIndex } from "./db.js";
import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function aliasHandlers(services: Services): Handlers<"alias"> {
  const { aliases } = services;
  return {
    async "alias.update"({ actions }, { access }) {
      await aliases.update(actions, access);
      for (const db of removedBy(actions)) await deleteIndex(services, db);
      return { success: true };
    },
    "alias.list": async (_, { access }) => ({
      aliases: (await aliases.list()).filter(({ dbs }) => dbs.every(access.allows)),
    }),
  };
}
