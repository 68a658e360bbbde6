// The child process of a `local` embedder. Arguments: the model, its pooling, and the folder for downloads.
import { basename, dirname, isAbsolute } from "node:path";

export interface LocalRequest {
  id: number;
  texts: string[];
}

export type LocalReply = { id: number; embeddings: number[][] } | { error: string };

type Extractor = (text: string, options: { pooling: string; normalize: boolean }) => Promise<{ data: Float32Array }>;

/** The part of transformers.js that is used. The package is optional, so its own types may be absent. */
interface Transformers {
  env: { cacheDir: string; localModelPath: string; allowRemoteModels: boolean };
  pipeline(task: "feature-extraction", model: string, options: { dtype: "fp32" }): Promise<Extractor>;
}

const PACKAGE: string = "@huggingface/transformers";
/** Longer than any model's context. Texts are cut here because the tokenizer reads all of one before truncating it. */
const MAX_CHARACTERS = 100_000;
const [model, pooling, cacheDir] = process.argv.slice(2) as [string, string, string];

async function load(): Promise<Extractor> {
  const { env, pipeline }: Transformers = await import(PACKAGE).catch((error: Error) => {
    throw new Error(`needs the optional package ${PACKAGE}: install it beside sockdex (${error.message})`);
  });
  env.cacheDir = cacheDir;
  const isFolder = isAbsolute(model);
  if (isFolder) Object.assign(env, { localModelPath: dirname(model), allowRemoteModels: false });
  return pipeline("feature-extraction", isFolder ? basename(model) : model, { dtype: "fp32" }).catch((error: Error) => {
    throw new Error(`could not load the model "${model}" (${error.message})`);
  });
}

let loading: Promise<Extractor> | undefined;

async function answer({ id, texts }: LocalRequest): Promise<LocalReply> {
  loading ??= load();
  const extract = await loading;
  const embeddings: number[][] = [];
  // Embedding one text at a time avoids padding, and lets a search's text run between those of an import.
  for (const text of texts) {
    const { data } = await extract(text.slice(0, MAX_CHARACTERS), { pooling, normalize: true }).catch(
      (error: unknown) => {
        throw new Error(`could not run its model (${error})`);
      },
    );
    // Nine digits keep a 32-bit float exactly, in half the JSON.
    embeddings.push(Array.from(data, (number) => Number(number.toPrecision(9))));
  }
  return { id, embeddings };
}

process.on("message", async (request: LocalRequest) => {
  process.send?.(await answer(request).catch((error: Error) => ({ error: error.message })));
});
process.on("disconnect", () => process.exit());
// Ctrl-C reaches the whole process group, while the daemon still has writes to finish.
process.on("SIGINT", () => {});
