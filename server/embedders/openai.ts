import { isObject } from "../../schemas/json.js";
import type { SettingsOf } from "../settings/embedders.js";
import type { Backend } from "./backend.js";
import { endpoint, post } from "./post.js";

/** OpenAI's `POST /v1/embeddings`, and the servers that copy it. */
export function openai(settings: SettingsOf<"openai">): Backend {
  const isBareHost = new URL(settings.url).pathname === "/";
  const url = endpoint(settings.url, isBareHost ? "/v1/embeddings" : "/embeddings");
  return {
    async embed(input, closing) {
      const { data } = await post(url, { model: settings.model, input, encoding_format: "float" }, settings, closing);
      if (!Array.isArray(data) || !data.every(isObject)) return undefined;
      // An item says which text it is for, and the items may come in any order.
      const byIndex = new Map(data.map((item, position) => [item.index ?? position, item.embedding]));
      return data.map((_, position) => byIndex.get(position));
    },
  };
}
