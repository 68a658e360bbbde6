import { type Path, SockdexError } from "../../schemas/errors.js";
import type { Field, Schema } from "../../schemas/fields.js";
import { addon } from "../common/addon.js";
import { shouldYield, yieldToEventLoop } from "../common/event-loop.js";
import { offerNames, quote } from "../common/messages.js";
import { hasVector, textFor } from "../documents/embedding.js";
import { vectorFault } from "../documents/faults.js";
import { type EmbeddedField, FieldMap } from "../documents/field-map.js";
import type { EmbedderSettings } from "../settings/embedders.js";
import { Embedder } from "./embedder.js";

/** Bounds how many vectors are in memory as arrays of numbers at one time. */
const TEXTS_AT_ONCE = 2048;

/** The embedders that the settings name, and their work for schemas, documents and searches. */
export class Embedders {
  private readonly byName = new Map<string, Embedder>();

  constructor(settings: Record<string, EmbedderSettings>, modelsFolder: string) {
    for (const [name, own] of Object.entries(settings)) this.byName.set(name, new Embedder(name, own, modelsFolder));
  }

  get(name: string, reason: SockdexError["reason"], path?: Path): Embedder {
    const embedder = this.byName.get(name);
    if (embedder) return embedder;
    const hint = offerNames(name, this.byName.keys()) || " An [embedders.NAME] table there adds one.";
    throw new SockdexError(reason, `The config file has no embedder ${quote(name)}.${hint}`, path);
  }

  /**
   * Records the embedder's model in each embedded field from position `first` on. `path` locates them in the params.
   */
  withModels(schema: Schema, path: Path, first: number = 0): Schema {
    const fields = schema.fields.map((field, position): Field => {
      if (!field.embed || position < first) return field;
      const place = [...path, position - first, "embed"];
      const { name, model } = this.get(field.embed.embedder, "INVALID_SCHEMA", [...place, "embedder"]);
      if ((field.embed.model ?? model) === model) return { ...field, embed: { ...field.embed, model } };
      const problem = `The embedder ${quote(name)} has the model ${quote(model)}, not ${quote(field.embed.model)}.`;
      throw new SockdexError("INVALID_SCHEMA", `${problem} Leave "model" out to use it.`, [...place, "model"]);
    });
    return { ...schema, fields };
  }

  /** Returns one valid vector for each text. Fails if the embedder's model is not the one that the field recorded. */
  async embed(field: EmbeddedField, texts: string[], signal?: AbortSignal): Promise<number[][]> {
    const embedder = this.get(field.embed.embedder, "EMBEDDER_FAILED");
    if (embedder.model !== field.embed.model) {
      const models = `${quote(embedder.model)}, but field ${quote(field.name)} was made with ${quote(field.embed.model)}`;
      throw embedder.failure(
        `has the model ${models}. Put that back, or call db.reindex with a schema for the new one`,
      );
    }
    const vectors = await embedder.embed(texts, signal);
    for (const vector of vectors) {
      const fault = vectorFault(field, vector);
      if (fault) throw embedder.failure(`gave an unfit vector. ${fault.slice(0, -1)}`);
      if (shouldYield()) await yieldToEventLoop();
    }
    return vectors;
  }

  /** Embeds the documents that lack a vector, and replaces their `source` with one that includes it. */
  async fill(schema: Schema, documents: { source: Buffer }[], signal?: AbortSignal): Promise<void> {
    for (const field of FieldMap.of(schema).embedded) {
      const lacking: { document: { source: Buffer }; text: string }[] = [];
      for (const document of documents) {
        const text = (await hasVector(field, document.source)) ? "" : await textFor(field, document.source);
        if (text !== "") lacking.push({ document, text });
        if (shouldYield()) await yieldToEventLoop();
      }
      while (lacking.length > 0) {
        const some = lacking.splice(0, TEXTS_AT_ONCE);
        const texts = some.map(({ text }) => text);
        const vectors = await this.embed(field, texts, signal);
        for (const [at, { document }] of some.entries()) {
          document.source = await addon.setField(document.source, field.name, JSON.stringify(vectors[at]));
          if (shouldYield()) await yieldToEventLoop();
        }
      }
    }
  }

  close(): void {
    for (const embedder of this.byName.values()) embedder.close();
  }
}
