import { z } from "zod";

const Url = z
  .url({ protocol: /^https?$/, error: "must be an http:// or https:// URL", abort: true })
  .refine((url) => !new URL(url).username && !new URL(url).password, "must hold no credentials: use api_key_env");

const Model = z.string().min(1);

const common = {
  batch_size: z.int().min(1).max(2048).default(32),
  timeout_ms: z.int().min(1).max(3_600_000).default(60_000),
  concurrency: z.int().min(1).max(256).default(4),
  query_prefix: z.string().default(""),
  document_prefix: z.string().default(""),
};

const remote = {
  ...common,
  api_key_env: z.string().min(1).optional(),
  retries: z.int().min(0).max(10).default(3),
  truncate: z.boolean().default(false),
};

/** One `[embedders.NAME]` table of the config file. */
export const EmbedderSettings = z.discriminatedUnion("type", [
  z.strictObject({
    type: z.literal("ollama"),
    url: Url.default("http://127.0.0.1:11434"),
    model: Model,
    ...remote,
    truncate: z.boolean().default(true),
  }),
  z.strictObject({ type: z.literal("openai"), url: Url, model: Model, ...remote }),
  z.strictObject({ type: z.literal("http"), url: Url, model: Model.optional(), ...remote }),
  z.strictObject({
    type: z.literal("local"),
    model: Model.default("Xenova/all-MiniLM-L6-v2"),
    pooling: z.enum(["mean", "cls"]).default("mean"),
    cache_dir: z.string().min(1).optional(),
    ...common,
  }),
]);
export type EmbedderSettings = z.infer<typeof EmbedderSettings>;

export type SettingsOf<Type extends EmbedderSettings["type"]> = Extract<EmbedderSettings, { type: Type }>;
