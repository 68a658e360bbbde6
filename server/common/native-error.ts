import { messageOf } from "./messages.js";

/** The addon's errors come as `code: detail`. */
export function nativeError(error: unknown): { code?: string; detail: string } {
  const [, code, detail = ""] = /^(\w+): (.*)$/s.exec(messageOf(error)) ?? [];
  return { code, detail };
}
