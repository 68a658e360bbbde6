import type { Command } from "commander";
import { isSockdexError } from "../../client/errors.js";
import type { Client, MethodName } from "../../client/index.js";
import { clientCommand } from "../define.js";
import { EXIT, Failure } from "../failure.js";
import { parseJsonArgument, readJsonFile } from "../json-argument.js";
import { printJson } from "../terminal/output.js";

export function register(program: Command): void {
  clientCommand(program, {
    usage: "call <method> [json]",
    summary: "Call any method of the API",
    examples: [
      "sockdex call server.ping",
      `sockdex call doc.get '{"db": "books", "id": "1"}'`,
      "sockdex call search.query - < request.json",
    ],
    action: call,
  });
}

async function call(client: Client, method: string, json: string = "{}"): Promise<void> {
  const params = json === "-" ? await readJsonFile(json) : parseJsonArgument(json, "The params argument");
  if (typeof params !== "object" || params === null) {
    throw new Failure(`The params must be a JSON object or array, such as '{"db": "books"}'.`, EXIT.usage);
  }
  // The daemon checks the method and its params, and names the nearest match for a misspelt one.
  const result = await client.call(method as MethodName, params as never).catch((error) => {
    if (isSockdexError(error) && error.code !== undefined) {
      error.message += ` (${error.reason}${error.path?.length ? ` at ${error.path.join(".")}` : ""})`;
    }
    throw error;
  });
  await printJson(result);
}
