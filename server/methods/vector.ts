import { SockdexError } from "../../schemas/errors.js";
import type { Schema, VectorIndexType } from "../../schemas/fields.js";
import type { Params } from "../../schemas/methods/index.js";
import type { TextRole } from "../../schemas/methods/vector.js";
import type { Knn } from "../../schemas/queries.js";
import { InputRefused } from "../embedders/backend.js";
import type { Embedder } from "../embedders/embedder.js";
import { NONE } from "../engines/combine.js";
import type { Store, TaskControl } from "../engines/engine.js";
import { onTime } from "../engines/timeout.js";
import type { Grant } from "../memory/workspace.js";
import { planKnn, vectorField } from "../search/knn.js";
import type { Searched } from "../search/paging.js";
import { readerOf } from "../search/reader.js";
import { planSearch, type SearchReply } from "../search/request.js";
import type { Scope } from "../search/scope.js";
import { limitExceeded } from "../settings/limits.js";
import type { Handlers } from "./handlers.js";
import { indexFor, type Services, scopeOf } from "./services.js";

/** The most characters that a number takes in JSON, including its comma. */
const MAX_NUMBER_LENGTH = 26;
/** An estimate for reserving memory, since an embedder does not state its dimensions. Few models have more. */
const LIKELY_DIMENSIONS = 1024;

export type Near = (scope: Scope, searched: Searched, memory: Grant) => Promise<SearchReply>;

/** A neighbour's score is a distance or a fused rank, which the text engine never sees. */
function checkScoreOptions(scope: Scope, request: Params<"search.query">, isHybrid: boolean): void {
  if (request.explain) throw scope.refusal("A search with knn has no explanation.", ["explain"]);
  if (request.search_after && request.sort?.some(({ field }) => field === "_score")) {
    throw scope.refusal('Beside knn, search_after cannot follow "_score". Use "offset".', ["search_after"]);
  }
  if (isHybrid && request.min_score !== undefined) {
    throw scope.refusal("A hybrid search scores each hit against the others, so it takes no min_score.", ["min_score"]);
  }
}

/** Makes the job of a `search.query` that has `knn`. The text is embedded once, however often the job is retried. */
export function searchNear({ embedders }: Services, store: Store, request: Params<"search.query">, knn: Knn): Near {
  // An `all` query is the same as no query, and has no ranking to fuse.
  const isHybrid = request.query !== undefined && request.query.type !== "all";
  let embedding: Promise<number[]> | undefined;
  return async (scope, searched, memory) => {
    checkScoreOptions(scope, request, isHybrid);
    const { plan, filter, reply } = planSearch(scope, request, readerOf(store, memory), searched);
    const deadline = performance.now() + plan.timeoutMs;
    const planned = await planKnn(scope, knn, { filter, isHybrid }, (field, kind, input) => {
      embedding ??= onTime(embedders.embedQuery(field, kind, input), plan.timeoutMs);
      return embedding;
    });
    const timeoutMs = Math.max(1, deadline - performance.now());
    const found = store.vectors.search(
      { ...planned, minScore: request.min_score },
      { ...plan, query: isHybrid ? plan.query : NONE, timeoutMs },
      memory,
    );
    return reply(await onTime(found, timeoutMs));
  };
}

function withIndexType(schema: Schema, name: string, index_type: VectorIndexType): Schema {
  return { ...schema, fields: schema.fields.map((field) => (field.name === name ? { ...field, index_type } : field)) };
}

function checkQuantization(
  { partitions, sub_vectors }: Params<"vector.create_index">,
  type: VectorIndexType | undefined,
  dim: number,
): void {
  if (type !== "ivf_pq" && (partitions ?? sub_vectors) !== undefined) {
    throw new SockdexError("INVALID_PARAMS", 'Only the type "ivf_pq" has partitions and sub_vectors.', ["type"]);
  }
  if (dim % (sub_vectors ?? 1) !== 0) {
    throw new SockdexError("INVALID_PARAMS", `sub_vectors must divide the field's dim, ${dim}.`, ["sub_vectors"]);
  }
}

async function embedTexts(embedder: Embedder, texts: string[], role: TextRole | undefined): Promise<number[][]> {
  const vectors: number[][] = [];
  for await (const embedding of embedder.embed(texts, { kind: "text", role })) {
    const at = vectors.length;
    if (embedding instanceof InputRefused) throw embedder.refusal(`text ${at}`, embedding, "text", ["texts", at]);
    vectors.push(embedding);
  }
  return vectors;
}

export function vectorHandlers(services: Services): Handlers<"vector" | "embed"> {
  const { embedders, tasks, limits, budget } = services;
  return {
    async "vector.create_index"(params, caller) {
      const index = indexFor(services, params, caller);
      const type = params.type?.toLowerCase() as VectorIndexType | undefined;
      const { partitions, sub_vectors: subVectors } = params;
      // Resolved again when the task runs, since a reindex may be ahead of it in the queue.
      const slot = (): string => {
        const field = vectorField(scopeOf(services, index), params.field, ["field"]);
        checkQuantization(params, type ?? field.index_type, field.dim as number);
        return field.slots.main.name;
      };
      // It throws, so that a bad call fails now instead of starting a task.
      slot();
      const build = async (control: TaskControl): Promise<void> => {
        await index.read((store) => store.vectors.buildIndex(slot(), { type, partitions, subVectors }, control));
        if (type) await index.withWriteLock(() => index.extend(withIndexType(index.schema, params.field, type)));
      };
      return { task_id: await tasks.start("vector_index", index.name, build) };
    },

    async "embed.text"({ embedder, texts, as }, { workspace }) {
      if (texts.length > limits.max_result_window) {
        throw limitExceeded(limits, "max_result_window", `There are ${texts.length} texts`, ["texts"]);
      }
      const chosen = embedders.get(embedder, "INVALID_PARAMS", ["embedder"]);
      const minBytes = Math.min(texts.length * LIKELY_DIMENSIONS * MAX_NUMBER_LENGTH, budget.work.capacity);
      const embeddings = await workspace.run("The vectors", { minBytes }, (memory) => {
        memory.spend(minBytes);
        workspace.trim();
        return embedTexts(chosen, texts, as);
      });
      if (texts.length * (embeddings[0]?.length ?? 0) * MAX_NUMBER_LENGTH <= limits.max_reply_bytes)
        return { embeddings };
      throw limitExceeded(limits, "max_reply_bytes", "The vectors may not fit in one reply; send fewer texts", [
        "texts",
      ]);
    },
  };
}
