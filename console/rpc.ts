// Calls to the server that served the page.
import type { WireError } from "../schemas/errors.js";
import { isObject, type Json, type JsonObject, parseJson, stringifyJson } from "../schemas/json.js";
import type { MethodName, Params, Result } from "../schemas/methods/index.js";
import { credentials, saveCredentials } from "./credentials.js";

/** A call that failed. It has a `reason` if the daemon refused it. */
export class CallError extends Error {
  constructor(
    message: string,
    readonly reason?: string,
  ) {
    super(message);
  }
}

/** The server wants a key of the daemon's, or a new link from `sockdex console`. */
export class Unauthorized extends CallError {
  constructor(
    message: string,
    readonly needs: "key" | "link",
  ) {
    super(message);
  }
}

let reportUnauthorized: (error: Unauthorized) => void = () => {};

export function onUnauthorized(listener: (error: Unauthorized) => void): void {
  reportUnauthorized = listener;
}

function objectIn(text: string): JsonObject | undefined {
  try {
    const value = parseJson(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

async function post(path: string, key: string | undefined, body?: string, signal?: AbortSignal): Promise<JsonObject> {
  const headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
  // With credentials omitted, a 401 does not bring up the browser's own prompt for a password.
  const response = await fetch(path, { method: "POST", headers, body, signal, credentials: "omit" }).catch(() => {
    const server = credentials()?.socket ? "`sockdex console`" : "the daemon";
    throw new CallError(`Nothing answers at ${location.host}. Check that ${server} is running.`);
  });
  const reply = objectIn(await response.text());
  if (!reply) throw new CallError(`The daemon's reply is missing or is not JSON (status ${response.status}).`);
  if (!reply.error) return reply;

  const { message, data } = reply.error as unknown as Partial<WireError>;
  const text = message ?? `The call failed with status ${response.status}.`;
  if (response.status !== 401) throw new CallError(text, response.ok ? data?.reason : undefined);
  const isLoopback = response.headers.get("www-authenticate")?.includes('realm="sockdex console"');
  throw new Unauthorized(text, isLoopback ? "link" : "key");
}

export function requestText(method: string, params: unknown): string {
  return stringifyJson({ jsonrpc: "2.0", id: 1, method, params });
}

export async function callUntyped(method: string, params: unknown, signal?: AbortSignal): Promise<Json> {
  try {
    return (await post("rpc", credentials()?.key, requestText(method, params), signal)).result ?? null;
  } catch (error) {
    if (error instanceof Unauthorized) reportUnauthorized(error);
    throw error;
  }
}

export function call<Name extends MethodName>(
  method: Name,
  params: Params<Name>,
  signal?: AbortSignal,
): Promise<Result<Name>> {
  return callUntyped(method, params, signal) as Promise<Result<Name>>;
}

/** Keeps a key of the daemon's, if the daemon takes it. */
export async function signIn(key: string): Promise<void> {
  // Anything else cannot go in a header.
  if (!/^[!-~]+$/.test(key)) throw new CallError("A key has only ASCII letters, digits and signs, and no spaces.");
  await post("rpc", key, requestText("server.ping", {}));
  saveCredentials({ key });
}

/** Trades the one-time key of a link for a session. */
export async function openSession(oneTimeKey: string): Promise<void> {
  const { key, socket } = await post("session", encodeURIComponent(oneTimeKey));
  saveCredentials({ key: String(key), socket: String(socket) });
}
