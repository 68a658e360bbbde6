import { readFileSync } from "node:fs";
import { Client, type ClientOptions, Serializer } from "@opensearch-project/opensearch";
import { SockdexError } from "../../../schemas/errors.js";
import { parseJson, stringifyJson } from "../../../schemas/json.js";
import type { OpenSearchSettings } from "../../settings/opensearch.js";
import { WatchedConnection } from "./watched-connection.js";

class ExactIntegers extends Serializer {
  override serialize(value: unknown): string {
    return stringifyJson(value);
  }

  override deserialize<Value>(text: string): Value {
    return parseJson(text) as Value;
  }
}

function credentials(name: string, { username, password_env, ca_file }: OpenSearchSettings): ClientOptions {
  const fail = (problem: string): never => {
    throw new SockdexError("ENGINE_UNAVAILABLE", `Engine "${name}" cannot be used: ${problem}.`);
  };
  const options: ClientOptions = {};
  if (username && password_env) {
    const password = process.env[password_env] || fail(`${password_env} is not set in the daemon's environment`);
    options.auth = { username, password };
  }
  try {
    if (ca_file) options.ssl = { ca: readFileSync(ca_file) };
  } catch (error) {
    fail(`its ca_file cannot be read (${(error as Error).message})`);
  }
  return options;
}

export function createClient(name: string, settings: OpenSearchSettings): Client {
  return new Client({
    nodes: settings.nodes,
    maxRetries: 2 * settings.nodes.length,
    // The client would repeat a call that timed out. Deadlines are the callers', and pings find a dead node.
    requestTimeout: 2 ** 31 - 1,
    Connection: WatchedConnection,
    Serializer: ExactIntegers,
    ...credentials(name, settings),
  });
}
