import type { SettingsOf } from "../settings/embedders.js";
import type { Backend, Request } from "./backend.js";
import { post } from "./post.js";

/** Any server that answers a POST of `{texts, model}` or `{images, model}` with `{embeddings}`. */
export function http(settings: SettingsOf<"http">): Backend {
  const url = new URL(settings.url);
  const sending =
    (key: string): Request =>
    async (inputs, closing) =>
      (await post(url, { [key]: inputs, model: settings.model }, settings, closing)).embeddings;
  return { text: sending("texts"), image: sending("images") };
}
