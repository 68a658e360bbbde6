import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parse as parseToml } from "smol-toml";
import { z } from "zod";
import { defaultDataDir, defaultSocketPath } from "../../schemas/default-paths.js";
import { explainFailure } from "../common/explain-issue.js";
import { messageOf, offerNames, quote } from "../common/messages.js";
import { EmbedderSettings } from "./embedders.js";
import { Limits } from "./limits.js";
import { faultIn, HttpSettings, RedisSettings, readAddress } from "./listeners.js";
import { OpenSearchSettings } from "./opensearch.js";

/** A reason why the daemon cannot start, worded for the person who started it. */
export class StartupError extends Error {}

const Config = z.strictObject({
  dir: z.string().min(1).optional(),
  socket: z.string().min(1).optional(),
  socket_mode: z
    .string('must be octal digits in quotes, such as "660"')
    .regex(/^(0o?)?[0-7]{3}$/, 'must be three octal digits, such as "660"')
    .default("600"),
  log_level: z.enum(["debug", "info", "warn", "error", "silent"]).default("info"),
  slow_query_ms: z.int().min(0).default(1000),
  limits: Limits.prefault({}),
  http: HttpSettings.prefault({}),
  redis: RedisSettings.prefault({}),
  embedders: z.record(z.string(), EmbedderSettings).default({}),
  engines: z
    .record(z.string(), OpenSearchSettings)
    .refine((engines) => !Object.hasOwn(engines, "embedded"), 'cannot have one named "embedded", which is built in')
    .default({}),
});

/** The keys of the config file. */
export type Config = z.input<typeof Config>;
export type Settings = z.infer<typeof Config> & { dir: string; socket: string };

function check(values: unknown, origin: string): z.infer<typeof Config> {
  const checked = Config.safeParse(values);
  if (checked.success) return checked.data;
  throw new StartupError(`${origin}: ${explainFailure(Config, values).message}`);
}

function readConfig(path: string): Config {
  let values: unknown;
  try {
    values = parseToml(new TextDecoder("utf-8", { fatal: true }).decode(readFileSync(path)));
  } catch (error) {
    // A TOML error quotes the lines around it, which may hold what should not be logged.
    const { line } = error as { line?: number };
    const cause = messageOf(error).split("\n")[0];
    throw new StartupError(`Cannot read the config file ${path}${line ? ` at line ${line}` : ""}: ${cause}`);
  }
  const config = check(values, `In the config file ${path}`);
  const besideFile = (relative?: string): string | undefined => relative && resolve(dirname(path), relative);
  for (const embedder of Object.values(config.embedders)) {
    if (embedder.type === "local") embedder.cache_dir = besideFile(embedder.cache_dir);
  }
  for (const engine of Object.values(config.engines)) engine.ca_file &&= besideFile(engine.ca_file);
  for (const listener of [config.http, config.redis]) {
    listener.tls_cert_file &&= besideFile(listener.tls_cert_file);
    listener.tls_key_file &&= besideFile(listener.tls_key_file);
    if (listener.listen !== undefined && "path" in (readAddress(listener.listen) ?? {}))
      listener.listen = besideFile(String(listener.listen));
  }
  return { ...config, dir: besideFile(config.dir), socket: besideFile(config.socket) };
}

const definedIn = (values: object): object =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));

function faultInEmbedderName({ redis: { embedder }, embedders }: z.infer<typeof Config>): string | undefined {
  if (embedder === undefined || Object.hasOwn(embedders, embedder)) return undefined;
  return `[redis] names the embedder ${quote(embedder)}, which the config file lacks.${offerNames(embedder, Object.keys(embedders))}`;
}

/** In order of precedence: the arguments, the environment, the file at `config`, and the defaults. */
export function resolveSettings({ config, ...given }: Config & { config?: string } = {}): Settings {
  const file = config === undefined ? {} : readConfig(config);
  const tables = {
    limits: { ...file.limits, ...given.limits },
    http: { ...file.http, ...definedIn(given.http ?? {}) },
    redis: { ...file.redis, ...definedIn(given.redis ?? {}) },
  };
  const settings = check({ ...file, ...definedIn(given), ...tables }, "In the options");
  const fault = faultIn("http", settings.http) ?? faultIn("redis", settings.redis) ?? faultInEmbedderName(settings);
  if (fault) throw new StartupError(fault);
  return {
    ...settings,
    dir: resolve(given.dir || process.env.SOCKDEX_DIR || file.dir || defaultDataDir()),
    socket: resolve(given.socket || process.env.SOCKDEX_SOCKET || file.socket || defaultSocketPath()),
  };
}
