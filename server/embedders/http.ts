import type { SettingsOf } from "../settings/embedders.js";
import type { Backend } from "./backend.js";
import { post } from "./post.js";

/** Any server that answers a POST of `{texts, model}` with `{embeddings}`. */
export function http(settings: SettingsOf<"http">): Backend {
  const url = new URL(settings.url);
  return {
    embed: async (texts, closing) => (await post(url, { texts, model: settings.model }, settings, closing)).embeddings,
  };
}
