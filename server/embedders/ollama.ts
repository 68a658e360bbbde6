import type { SettingsOf } from "../settings/embedders.js";
import type { Backend } from "./backend.js";
import { endpoint, post } from "./post.js";

/** Ollama's `POST /api/embed`, which cuts most long texts to the model's context by itself. */
export function ollama(settings: SettingsOf<"ollama">): Backend {
  const url = endpoint(settings.url, "/api/embed");
  return {
    text: async (input, closing) => (await post(url, { model: settings.model, input }, settings, closing)).embeddings,
  };
}
