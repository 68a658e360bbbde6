import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { answerInColours } from "./pictures.js";

export const SUBJECTS = ["sea", "bread", "stars"];

/** A toy model: how often each subject is named, and a last number that keeps the vector from being zero. */
export function meaningOf(text) {
  return [...SUBJECTS.map((subject) => text.split(subject).length - 1), 0.25];
}

/** A word counts as a token. */
const tokensIn = (text) => text.split(" ").length;
const isTooLong = (text) => tokensIn(text) > 8192;

function refusalByOpenAi(input) {
  if (input.includes("")) return "'$.input' is invalid.";
  if (input.some(isTooLong)) return "This model's maximum context length is 8192 tokens.";
  return tokensIn(input.join(" ")) > 300_000 ? "max 300000 tokens per request" : undefined;
}

/** What each service answers, by its own API description. OpenAI's items come in reverse, which `index` allows. */
const ANSWERS = {
  "/api/embed": ({ model, input }) =>
    input.some(isTooLong)
      ? { status: 400, body: { error: "the input length exceeds the context length" } }
      : { body: { model, embeddings: input.map(meaningOf), prompt_eval_count: 8 } },
  "/v1/embeddings": ({ model, input }) => {
    const message = refusalByOpenAi(input);
    if (message) return { status: 400, body: { error: { message, type: "invalid_request_error" } } };
    const data = input.map((text, index) => ({ object: "embedding", index, embedding: meaningOf(text) })).reverse();
    return { body: { object: "list", model, data, usage: { prompt_tokens: 8, total_tokens: 8 } } };
  },
  "/embed": ({ texts }) => ({ body: { embeddings: texts.map(meaningOf) } }),
  "/colours": answerInColours,
};

/**
 * An embedding service on loopback, for the length of one test. Each function in `script` handles one request:
 * it may wait, and may return `{status, headers, body}` to replace the usual answer.
 */
export async function startService() {
  const requests = [];
  const script = [];
  const server = createServer(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString());
    requests.push({ method: request.method, path: request.url, headers: request.headers, body });
    const usual = ANSWERS[new URL(request.url, "http://127.0.0.1").pathname];
    const answer = (await script.shift()?.(request)) ?? usual?.(body) ?? { status: 404, body: "" };
    response.writeHead(answer.status ?? 200, answer.headers);
    response.end(typeof answer.body === "string" ? answer.body : JSON.stringify(answer.body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    server.closeAllConnections();
    server.close();
  };
  onTestFinished(stop);
  return { url: `http://127.0.0.1:${server.address().port}`, requests, script, stop };
}
