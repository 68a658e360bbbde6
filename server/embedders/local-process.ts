// The child process of a `local` embedder. Arguments: the model, its pooling, and the folder for downloads.
import { type Extractor, loadModel } from "./local-model.js";

export interface LocalRequest {
  id: number;
  texts: string[];
}

/** `refusal` fails one request, and `error` ends the process. */
export type LocalReply = { id: number; embeddings: number[][] } | { id: number; refusal: string } | { error: string };

/** Longer than any model's context. Texts are cut here because the tokenizer reads all of one before truncating it. */
const MAX_CHARACTERS = 100_000;
const [model, pooling, cacheDir] = process.argv.slice(2) as [string, string, string];

let loading: Promise<Extractor> | undefined;

async function answer({ id, texts }: LocalRequest): Promise<LocalReply> {
  loading ??= loadModel(model, cacheDir);
  const extract = await loading;
  const embeddings: number[][] = [];
  try {
    // Embedding one text at a time avoids padding, and lets a search's text run between those of an import.
    for (const text of texts) {
      const { data } = await extract(text.slice(0, MAX_CHARACTERS), { pooling, normalize: true });
      // Nine digits keep a 32-bit float exactly, in half the JSON.
      embeddings.push(Array.from(data, (number) => Number(number.toPrecision(9))));
    }
  } catch (error) {
    return { id, refusal: `could not run its model (${error})` };
  }
  return { id, embeddings };
}

process.on("message", async (request: LocalRequest) => {
  process.send?.(await answer(request).catch((error: Error) => ({ error: error.message })));
});
process.on("disconnect", () => process.exit());
// Ctrl-C reaches the whole process group, while the daemon still has writes to finish.
process.on("SIGINT", () => {});
