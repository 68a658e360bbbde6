import { createHash } from "node:crypto";
import type { SockdexError } from "../../schemas/errors.js";
import type { Schema } from "../../schemas/fields.js";
import { addon } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { quote } from "../common/messages.js";
import { embeddingKeyOf, hasVector, type Inputs, inputsFor } from "../documents/embedding.js";
import { type EmbeddedField, FieldMap } from "../documents/field-map.js";
import { InputRefused } from "./backend.js";
import type { InputKind } from "./embedder.js";
import { type Embedders, fitted } from "./embedders.js";

interface Document {
  id: string | null;
  source: Buffer;
}

export interface Filling {
  /** Whether to end at the first document that the embedder refuses. */
  stopsAtRefusal: boolean;
  /** False where the ids may be generated ones, which mean nothing to the caller. */
  namesIds: boolean;
}

/** A vector as JSON, or why there is none. */
type Made = string | { kind: InputKind; cause: InputRefused };

/** Each vector counts the same, whatever its length. */
function meanDirection(vectors: number[][]): number[] {
  const units = vectors.map((vector) => {
    const length = Math.hypot(...vector);
    return vector.map((number) => (length === 0 ? 0 : number / length));
  });
  return (units[0] as number[]).map(
    (_, at) => units.reduce((sum, unit) => sum + (unit[at] as number), 0) / units.length,
  );
}

const keyOf = (field: EmbeddedField, inputs: Inputs): string =>
  createHash("sha256")
    .update(JSON.stringify([embeddingKeyOf(field), field.metric, inputs]))
    .digest("base64");

/** The vectors of one write. It remembers them, so that they can be made before the write takes its index's lock. */
export class DocumentVectors {
  private readonly made = new Map<string, Made>();

  constructor(
    private readonly embedders: Embedders,
    private readonly signal?: AbortSignal,
  ) {}

  /**
   * Embeds the documents that lack a vector, and replaces their `source` with one that includes it.
   * Resolves with the refusals, by the document's position.
   */
  async fill(schema: Schema, documents: Document[], filling: Filling): Promise<Map<number, SockdexError>> {
    const refusals = new Map<number, SockdexError>();
    for (const field of FieldMap.of(schema).embedded) {
      const { keys, wanted } = await this.plan(field, documents);
      if (wanted.size > 0) await this.make(field, wanted, filling);
      for (const [at, key] of keys) {
        const document = documents[at] as Document;
        const made = this.made.get(key) as Made;
        if (typeof made === "string") document.source = await addon.setField(document.source, field.name, made);
        else {
          const input = `the ${made.kind} of ${filling.namesIds ? `document ${quote(document.id)}` : "this document"}`;
          refusals.set(at, this.embedders.of(field).refusal(input, made.cause, made.kind));
          if (filling.stopsAtRefusal) return refusals;
        }
        if (shouldYield()) await yieldToEventLoop();
      }
    }
    return refusals;
  }

  /** The key of each vector that a document lacks, and the inputs of those that are not made yet. */
  private async plan(
    field: EmbeddedField,
    documents: Document[],
  ): Promise<{ keys: Map<number, string>; wanted: Map<string, Inputs> }> {
    const keys = new Map<number, string>();
    const wanted = new Map<string, Inputs>();
    for (const [at, { source }] of documents.entries()) {
      if (shouldYield()) await yieldToEventLoop();
      if (await hasVector(field, source)) continue;
      const inputs = await inputsFor(field, source);
      if (inputs.text.length + inputs.image.length === 0) continue;
      const key = keyOf(field, inputs);
      keys.set(at, key);
      if (!this.made.has(key)) wanted.set(key, inputs);
    }
    return { keys, wanted };
  }

  private async make(field: EmbeddedField, wanted: Map<string, Inputs>, { stopsAtRefusal }: Filling): Promise<void> {
    const embedder = this.embedders.of(field);
    const streams = (["text", "image"] as const).map((kind) => {
      const all = [...wanted.values()].flatMap((inputs) => inputs[kind]);
      return { kind, embeddings: embedder.embed(all, { kind, role: "document", signal: this.signal }) };
    });
    for (const [key, inputs] of wanted) {
      const vectors: number[][] = [];
      let refused: Made | undefined;
      for (const { kind, embeddings } of streams) {
        for (const _ of inputs[kind]) {
          const { value } = await embeddings.next();
          if (value instanceof InputRefused) refused ??= { kind, cause: value };
          else vectors.push(fitted(value, field, embedder));
        }
      }
      this.made.set(key, refused ?? JSON.stringify(vectors.length === 1 ? vectors[0] : meanDirection(vectors)));
      if (refused && stopsAtRefusal) return;
      if (shouldYield()) await yieldToEventLoop();
    }
  }
}
