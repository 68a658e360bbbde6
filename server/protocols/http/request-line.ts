import type { IncomingMessage, ServerResponse } from "node:http";
import { HttpError } from "./http-error.js";

export function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?", 1)[0] as string;
}

export function checkIsRead(
  { method }: IncomingMessage,
  response: ServerResponse,
  refusal: string = "This path takes GET.",
): void {
  if (method === "GET" || method === "HEAD") return;
  response.setHeader("allow", "GET, HEAD");
  throw new HttpError(405, "INVALID_REQUEST", refusal);
}
