import { z } from "zod";

const NodeUrl = z
  .url({ protocol: /^https?$/, error: "must be an http or https URL", abort: true })
  .refine(
    (url) => !new URL(url).username && !new URL(url).password,
    "must not hold a login: use username and password_env",
  );

export const OpenSearchSettings = z
  .strictObject({
    type: z.literal("opensearch"),
    nodes: z.array(NodeUrl).min(1),
    username: z.string().min(1).optional(),
    password_env: z.string().min(1).optional(),
    ca_file: z.string().min(1).optional(),
    shards: z.int().min(1).default(1),
    replicas: z.int().min(0).default(1),
    /** Starts the name of everything that sockdex makes in the cluster. Daemons with the same one share indexes. */
    prefix: z
      .string()
      .regex(/^[a-z0-9][a-z0-9_-]{0,63}$/, "must be 1 to 64 small letters, digits, dashes or underscores")
      .default("sockdex"),
  })
  .refine(
    ({ username, password_env }) => !username === !password_env,
    "needs both username and password_env, or neither",
  );
export type OpenSearchSettings = z.infer<typeof OpenSearchSettings>;
