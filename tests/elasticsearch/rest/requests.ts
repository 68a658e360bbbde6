// Turns a test's call, such as {get: {index, id}}, into the HTTP request that a client would send.
import { once } from "node:events";
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import { parseJson } from "../../../schemas/json.js";
import { print } from "./json.js";
import type { Step } from "./suite.js";

/** A client would refuse the call without sending it. */
export class BadParam extends Error {}

export interface Reply {
  method: string;
  status: number;
  body: unknown;
}

const COMMON_PARAMS = ["pretty", "human", "error_trace", "source", "filter_path"];
const agent = new Agent({ keepAlive: true });

export async function send(url: string, method: string, body?: string, given = {}): Promise<Reply> {
  // Node gives a GET or a DELETE no length by itself.
  const headers = {
    ...(body && { "content-type": "application/json", "content-length": Buffer.byteLength(body) }),
    ...given,
  };
  const [response] = await once(request(url, { method, headers, agent }).end(body), "response");
  const content = await text(response);
  const isJson = content !== "" && response.headers["content-type"]?.includes("json");
  return { method, status: response.statusCode, body: isJson ? parseJson(content) : content };
}

function bodyText(api: Step, body: unknown): string | undefined {
  const lineOf = (value: unknown) => (typeof value === "string" ? value : print(value));
  if (body === undefined) return undefined;
  return api.body?.serialize === "bulk" ? `${[body].flat().map(lineOf).join("\n")}\n` : lineOf(body);
}

export function call(base: string, api: Step, { body, ...params }: Step, headers: object): Promise<Reply> {
  const partsOf = (route: Step) => Object.keys(route.parts ?? {});
  const textOf = (name: string) => [params[name]].flat().join();
  const [route] = api.url.paths
    .filter((each: Step) => partsOf(each).every((part) => part in params && textOf(part) !== ""))
    .sort((left: Step, right: Step) => partsOf(right).length - partsOf(left).length);
  if (!route) throw new BadParam("A part of the path is missing.");
  const isPart = (name: string) => api.url.paths.some((each: Step) => partsOf(each).includes(name));
  const others = Object.keys(params).filter(
    (name) => !partsOf(route).includes(name) && !(isPart(name) && textOf(name) === ""),
  );
  const unknown = others.find((name) => !(name in (api.params ?? {})) && !COMMON_PARAMS.includes(name));
  if (unknown) throw new BadParam(`The parameter ${unknown} is unknown.`);

  const path = route.path.replace(/\{(\w+)\}/g, (_: string, part: string) => encodeURIComponent(textOf(part)));
  const query = others.map((name) => `${name}=${encodeURIComponent(textOf(name))}`).join("&");
  const method = body !== undefined && route.methods[0] === "GET" ? route.methods.at(-1) : route.methods[0];
  const type = api.body?.serialize === "bulk" && { "content-type": "application/x-ndjson" };
  return send(base + path + (query && `?${query}`), method, bodyText(api, body), { ...type, ...headers });
}
