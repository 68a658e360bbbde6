import type { Handlers } from "./handlers.js";
import type { Services } from "./services.js";

export function metadataHandlers({ metadata }: Services): Handlers<"metadata"> {
  return {
    "metadata.list": ({ prefix = "" }) => ({ entries: metadata.list(prefix) }),
    async "metadata.update"({ entries }) {
      await metadata.update(entries);
      return { success: true };
    },
  };
}
