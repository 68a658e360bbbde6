import { isObject } from "../../schemas/json.js";
import type { SettingsOf } from "../settings/embedders.js";
import type { Backend } from "./backend.js";
import { endpoint, post } from "./post.js";

/** OpenAI's limit. A token is at least one byte, so no request of as many bytes can pass it. */
const MAX_REQUEST_TOKENS = 300_000;

/** OpenAI's `POST /v1/embeddings`, and the servers that copy it. */
export function openai(settings: SettingsOf<"openai">): Backend {
  const isBareHost = new URL(settings.url).pathname === "/";
  const url = endpoint(settings.url, isBareHost ? "/v1/embeddings" : "/embeddings");
  return {
    maxRequestBytes: MAX_REQUEST_TOKENS,
    async text(texts, closing) {
      // OpenAI refuses an empty string.
      const input = texts.map((text) => text || " ");
      const { data } = await post(url, { model: settings.model, input, encoding_format: "float" }, settings, closing);
      if (!Array.isArray(data) || !data.every(isObject)) return undefined;
      // An item says which text it is for, and the items may come in any order.
      const byIndex = new Map(data.map((item, position) => [item.index ?? position, item.embedding]));
      return data.map((_, position) => byIndex.get(position));
    },
  };
}
