// The HTTP exchange that the remote embedders share.
import { setTimeout as sleep } from "node:timers/promises";
import { isObject, type JsonObject } from "../../schemas/json.js";
import type { SettingsOf } from "../settings/embedders.js";

type RemoteSettings = SettingsOf<"ollama" | "openai" | "http">;

const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 20_000;
const MAX_REPLY_BYTES = 256 * 2 ** 20;
const QUOTED_CHARS = 300;

/** A transient failure, which `post` retries. */
class RetryableError extends Error {
  constructor(
    message: string,
    readonly retryAfterMs: number = 0,
  ) {
    super(message);
  }
}

/** Appends `path` to a base URL, unless it is there already. A query string stays. */
export function endpoint(base: string, path: string): URL {
  const url = new URL(base);
  const start = url.pathname.replace(/\/+$/, "");
  url.pathname = start.endsWith(path) ? start : start + path;
  return url;
}

function apiKey({ api_key_env: variable }: RemoteSettings): string | undefined {
  if (variable === undefined) return undefined;
  const key = process.env[variable]?.trim();
  if (!key) throw new Error(`has no key: set ${variable} in the daemon's environment`);
  // `fetch` would refuse such a header with a message that quotes it.
  if (/[^ -~]/.test(key)) throw new Error(`has a key in ${variable} that is not one line of ASCII`);
  return key;
}

function retryAfterMs(response: Response): number {
  const header = response.headers.get("retry-after") ?? "";
  return (/^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

/** Resolves with undefined if the body exceeds `MAX_REPLY_BYTES`. */
async function readBody(response: Response): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.length;
    if (bytes > MAX_REPLY_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Quotes Ollama's `error`, OpenAI's `error.message` or the start of the body, with the API key redacted. */
function quote(body: string, key: string | undefined): string {
  const error = parseObject(body)?.error;
  const message = isObject(error) ? error.message : error;
  const words = typeof message === "string" ? message : body;
  return JSON.stringify((key ? words.replaceAll(key, "[key]") : words).trim().slice(0, QUOTED_CHARS));
}

async function postOnce(url: URL, body: string, settings: RemoteSettings, closing: AbortSignal): Promise<JsonObject> {
  const key = apiKey(settings);
  const headers = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const timer = setTimeout(abort, settings.timeout_ms);
  closing.addEventListener("abort", abort);
  let response: Response;
  let text: string | undefined;
  try {
    // A redirect is not followed: the texts and the key go only where the config file says.
    response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal: attempt.signal });
    text = await readBody(response);
  } catch (error) {
    if (attempt.signal.aborted) throw new Error(`did not answer within its timeout_ms of ${settings.timeout_ms}`);
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new RetryableError(`could not be reached at ${url.origin} (${cause.code ?? cause.message})`);
  } finally {
    clearTimeout(timer);
    closing.removeEventListener("abort", abort);
  }

  if (text === undefined) throw new Error("sent too long a reply: lower its batch_size");
  if (!response.ok) {
    const message = `answered HTTP ${response.status}: ${quote(text, key)}`;
    throw response.status === 429 || response.status >= 500
      ? new RetryableError(message, retryAfterMs(response))
      : new Error(message);
  }
  const reply = parseObject(text);
  if (!reply) throw new Error(`answered with what is not a JSON object: ${quote(text, key)}`);
  return reply;
}

/** Tries again after a 429, a 5xx or a broken connection, waiting twice as long each time. */
export async function post(
  url: URL,
  request: object,
  settings: RemoteSettings,
  closing: AbortSignal,
): Promise<JsonObject> {
  const body = JSON.stringify(request);
  for (let retry = 0; ; retry++) {
    try {
      return await postOnce(url, body, settings, closing);
    } catch (error) {
      if (!(error instanceof RetryableError) || retry === settings.retries) throw error;
      const backOff = FIRST_PAUSE_MS * 2 ** retry * (0.75 + Math.random() / 2);
      await sleep(Math.min(Math.max(backOff, error.retryAfterMs), MAX_PAUSE_MS), undefined, { signal: closing });
    }
  }
}
