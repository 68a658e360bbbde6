// Loads a model with transformers.js, in the child process of a `local` embedder.
import { createWriteStream, existsSync } from "node:fs";
import { readFile, rename, rm, stat } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, isAbsolute, join } from "node:path";
import { pipeline as pipe } from "node:stream/promises";

export type Extractor = (
  text: string,
  options: { pooling: string; normalize: boolean },
) => Promise<{ data: Float32Array }>;

interface Config {
  "transformers.js_config"?: { use_external_data_format?: unknown };
}

/** The part of transformers.js that is used. The package is optional, so its own types may be absent. */
interface Transformers {
  env: { cacheDir: string; localModelPath: string; allowRemoteModels: boolean; remoteHost: string };
  AutoConfig: { from_pretrained(model: string): Promise<Config> };
  pipeline(task: "feature-extraction", model: string, options: { dtype: "fp32"; config: Config }): Promise<Extractor>;
}

interface Runtime {
  InferenceSession: { create(graph: Uint8Array | string, options: unknown): Promise<unknown> };
}

const PACKAGE: string = "@huggingface/transformers";
/** A graph whose weights are elsewhere is far smaller than this. */
const MAX_GRAPH_BYTES = 64 << 20;
/** In ONNX's protobuf, the entry that names the file with a tensor's data: its key, and the length of its value. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are protobuf's tags
const LOCATION = /\n\x08location\x12([\x01-\x7f])/g;

/** The files beside a graph that hold its weights. A model over 2 GB always has some. */
async function weightFilesOf(graph: string): Promise<string[]> {
  if (!existsSync(graph) || (await stat(graph)).size > MAX_GRAPH_BYTES) return [];
  const bytes = await readFile(graph, "latin1");
  const names = Array.from(bytes.matchAll(LOCATION), ({ 0: entry, 1: length, index }) =>
    bytes.slice(index + entry.length, index + entry.length + (length as string).charCodeAt(0)),
  );
  return [...new Set(names)].filter((name) => /^\w[\w.-]*$/.test(name));
}

/** transformers.js would read the whole file into one buffer, which Node refuses past 2 GB. */
async function download(url: string, file: string): Promise<void> {
  const token = process.env.HF_TOKEN;
  const response = await fetch(url, { headers: token ? { authorization: `Bearer ${token}` } : {} });
  if (!response.ok || !response.body) throw new Error(`${url} answered HTTP ${response.status}`);
  const partial = `${file}.${process.pid}.partial`;
  try {
    await pipe(response.body, createWriteStream(partial, { flush: true }));
    await rename(partial, file);
  } finally {
    await rm(partial, { force: true });
  }
}

/**
 * transformers.js hands ONNX Runtime the graph as bytes, from which it cannot find weights in other files. It has no
 * option for that under Node, so this gives the runtime the graph's path instead. Missing files come from `origin`.
 */
function supportWeightFiles(folder: string, origin: string | undefined): void {
  const require = createRequire(import.meta.url);
  const { InferenceSession }: Runtime = createRequire(require.resolve(PACKAGE))("onnxruntime-node");
  const create = InferenceSession.create.bind(InferenceSession);
  InferenceSession.create = async (given, options) => {
    const graph = join(folder, "model.onnx");
    const weightFiles = await weightFilesOf(graph);
    for (const file of weightFiles) {
      if (origin && !existsSync(join(folder, file))) await download(`${origin}/${file}`, join(folder, file));
    }
    return create(weightFiles.length > 0 ? graph : given, options);
  };
}

async function loadWith(
  { env, AutoConfig, pipeline }: Transformers,
  model: string,
  cacheDir: string,
): Promise<Extractor> {
  const isFolder = isAbsolute(model);
  env.cacheDir = cacheDir;
  if (isFolder) {
    Object.assign(env, { localModelPath: dirname(model), allowRemoteModels: false });
    supportWeightFiles(join(model, "onnx"), undefined);
  } else supportWeightFiles(join(cacheDir, model, "onnx"), `${env.remoteHost}${model}/resolve/main/onnx`);
  const name = isFolder ? basename(model) : model;
  const config = await AutoConfig.from_pretrained(name);
  // Some versions of transformers.js refuse this option under Node.
  delete config["transformers.js_config"]?.use_external_data_format;
  return pipeline("feature-extraction", name, { dtype: "fp32", config });
}

/** `model` is a name on the hub, or the absolute path of a folder. */
export async function loadModel(model: string, cacheDir: string): Promise<Extractor> {
  const transformers: Transformers = await import(PACKAGE).catch((error: Error) => {
    throw new Error(`needs the optional package ${PACKAGE}: install it beside sockdex (${error.message})`);
  });
  return loadWith(transformers, model, cacheDir).catch((error: Error) => {
    throw new Error(`could not load the model "${model}" (${error.message})`);
  });
}
