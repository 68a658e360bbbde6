// Makes a write's vectors before its turn, so that a slow embedder holds up only the later writes of the same connection.
import type { MethodName } from "../../schemas/methods/index.js";
import type { DocumentVectors } from "../embedders/document-vectors.js";
import type { LiveIndex } from "../indexes/live-index.js";
import { batchInput } from "../writes/adds.js";
import { hasEmbeddedFields } from "../writes/preparation.js";
import { addOf, updateOf } from "./doc.js";
import type { Caller } from "./handlers.js";
import type { CheckedParams } from "./params.js";
import type { Services } from "./services.js";

type EmbedAhead<Params> = (services: Services, index: LiveIndex, params: Params) => Promise<DocumentVectors>;

export type Embedding = () => Promise<DocumentVectors>;

const BY_METHOD: { [Name in MethodName]?: EmbedAhead<CheckedParams<Name>> } = {
  "doc.add": ({ edits }, index, params) => edits.embedAhead(index, [addOf(params)]),
  "doc.add_batch": ({ adds }, index, { documents, on_error }) =>
    adds.embedAhead(index, batchInput(documents, on_error === "skip")),
  "doc.update": ({ edits }, index, params) => edits.embedAhead(index, [updateOf(params)]),
};

/** The work that makes a write's vectors, if it may need any. */
export function embeddingFor(
  services: Services,
  method: MethodName,
  db: string,
  params: unknown,
  { access }: Caller,
): Embedding | undefined {
  const embedAhead = BY_METHOD[method] as EmbedAhead<unknown> | undefined;
  if (!embedAhead) return undefined;
  const index = services.resolver.forWrites(db, access);
  return hasEmbeddedFields(index.schema) ? () => embedAhead(services, index, params) : undefined;
}
