// The HTTP exchange that the remote embedders share.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { isObject, type JsonObject } from "../../schemas/json.js";
import type { SettingsOf } from "../settings/embedders.js";
import { InputRefused } from "./backend.js";

type RemoteSettings = SettingsOf<"ollama" | "openai" | "http">;

const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 20_000;
const MAX_REPLY_BYTES = 256 * 2 ** 20;
const QUOTED_CHARS = 300;
const BAD_INPUT_STATUSES = [400, 413, 415, 422];
/** How OpenAI, Ollama, llama.cpp, vLLM and Text Embeddings Inference say that an input is too long. */
const TOO_LONG = /context length|too (long|large)|maximum input length|tokens per request|less than \d+ tokens/i;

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
  if (/[^ -~]/.test(key)) throw new Error(`has a key in ${variable} that is not one line of ASCII`);
  return key;
}

function retryAfterMs({ headers }: IncomingMessage): number {
  const header = headers["retry-after"] ?? "";
  return (/^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

/** Resolves with undefined if the body exceeds `MAX_REPLY_BYTES`. */
async function readBody(response: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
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

/**
 * Not `fetch`, which gives up after 300 s whatever it is told. No redirect is followed, so the inputs and the key go only
 * where the config file says.
 */
async function send(url: URL, body: string, key: string | undefined, signal: AbortSignal): Promise<IncomingMessage> {
  const { request } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  const headers = {
    "content-type": "application/json",
    "user-agent": "sockdex",
    ...(key && { authorization: `Bearer ${key}` }),
  };
  const sent = request(url, { method: "POST", headers, signal }).end(body);
  // Once the reply has started, a failure shows in its body.
  sent.on("error", () => {});
  return (await once(sent, "response"))[0];
}

function failureOf(response: IncomingMessage, words: string): Error {
  const status = response.statusCode as number;
  const message = `answered HTTP ${status}: ${words}`;
  // Some servers give a text that is too long a 500.
  const isTooLong = status === 413 || (status !== 429 && TOO_LONG.test(words));
  if (isTooLong || BAD_INPUT_STATUSES.includes(status)) return new InputRefused(message, isTooLong);
  return status === 429 || status >= 500 ? new RetryableError(message, retryAfterMs(response)) : new Error(message);
}

async function postOnce(url: URL, body: string, settings: RemoteSettings, closing: AbortSignal): Promise<JsonObject> {
  const key = apiKey(settings);
  const attempt = new AbortController();
  const abort = (): void => attempt.abort();
  const timer = setTimeout(abort, settings.timeout_ms);
  closing.addEventListener("abort", abort);
  let response: IncomingMessage;
  let text: string | undefined;
  try {
    response = await send(url, body, key, attempt.signal);
    text = await readBody(response);
  } catch (error) {
    if (attempt.signal.aborted) throw new Error(`did not answer within its timeout_ms of ${settings.timeout_ms}`);
    const cause = error as NodeJS.ErrnoException;
    throw new RetryableError(`could not be reached at ${url.origin} (${cause.code ?? cause.message})`);
  } finally {
    clearTimeout(timer);
    closing.removeEventListener("abort", abort);
  }

  if (text === undefined) throw new Error("sent too long a reply: lower its batch_size");
  if ((response.statusCode as number) >= 300) throw failureOf(response, quote(text, key));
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
