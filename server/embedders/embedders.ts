import { type Path, SockdexError } from "../../schemas/errors.js";
import type { Embed, Field, Schema } from "../../schemas/fields.js";
import { offerNames, quote } from "../common/messages.js";
import { vectorFault } from "../documents/faults.js";
import { type EmbeddedField, FieldMap } from "../documents/field-map.js";
import type { EmbedderSettings } from "../settings/embedders.js";
import { InputRefused } from "./backend.js";
import { Embedder, type InputKind } from "./embedder.js";

/** What a field records of its embedder. Vectors that were made with other values cannot be compared with its own. */
const RECORDED = ["model", "document_prefix", "query_prefix"] as const;

const settingOf = ({ model, settings }: Embedder, key: (typeof RECORDED)[number]): string =>
  key === "model" ? model : settings[key];

/** Gives back a vector that `field` can hold, or fails. */
export function fitted(vector: number[], field: Field, embedder: Embedder): number[] {
  const fault = vectorFault(field, vector);
  if (fault) throw embedder.failure(`gave an unfit vector. ${fault.slice(0, -1)}`);
  return vector;
}

/** The embedders that the settings name, and which of them a field may use. */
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

  /** Fails if the embedder is no longer what the field recorded. */
  of({ name, embed }: EmbeddedField): Embedder {
    const embedder = this.get(embed.embedder, "EMBEDDER_FAILED");
    const changed = RECORDED.find((key) => settingOf(embedder, key) !== (embed[key] ?? ""));
    if (!changed) return embedder;
    const values = `${quote(settingOf(embedder, changed))}, but field ${quote(name)} was made with ${quote(embed[changed] ?? "")}`;
    throw embedder.failure(
      `has the ${changed} ${values}. Put that back, or call db.reindex with a schema for the new one`,
    );
  }

  /**
   * Records the embedder's model in each embedded field from position `first` on. `path` locates them in the params.
   */
  withModels(schema: Schema, path: Path, first: number = 0): Schema {
    const { byName } = FieldMap.of(schema);
    const fields = schema.fields.map((field, position): Field => {
      if (!field.embed) return field;
      const images = field.embed.from.filter((name) => byName.get(name)?.type === "bytes");
      if (position >= first)
        return { ...field, embed: this.recorded(field.embed, images, [...path, position - first, "embed"]) };
      const late = schema.fields.slice(first).findIndex(({ name }) => images.includes(name));
      if (late === -1) return field;
      const message = `Field ${quote(field.name)} embeds this field as text. To embed it as an image, use db.reindex.`;
      throw new SockdexError("INVALID_SCHEMA", message, [...path, late]);
    });
    return { ...schema, fields };
  }

  /** The vector that a search is to be near. */
  async embedQuery(field: EmbeddedField, kind: InputKind, input: string): Promise<number[]> {
    const embedder = this.of(field);
    const { value } = await embedder.embed([input], { kind, role: "query" }).next();
    if (value instanceof InputRefused) throw embedder.refusal(`the ${kind}`, value, kind, ["knn", kind]);
    return fitted(value, field, embedder);
  }

  close(): void {
    for (const embedder of this.byName.values()) embedder.close();
  }

  private recorded(given: Embed, images: string[], path: Path): Embed {
    const embedder = this.get(given.embedder, "INVALID_SCHEMA", [...path, "embedder"]);
    const refuse = (problem: string, key: string): SockdexError =>
      new SockdexError("INVALID_SCHEMA", `The embedder ${quote(embedder.name)} ${problem}`, [...path, key]);
    const embed: Embed = { embedder: embedder.name, from: given.from, model: embedder.model };
    for (const key of RECORDED) {
      const value = settingOf(embedder, key);
      if ((given[key] ?? value) !== value) {
        throw refuse(`has the ${key} ${quote(value)}, not ${quote(given[key])}. Leave "${key}" out to use it.`, key);
      }
      if (value !== "") embed[key] = value;
    }
    if (images.length === 0) return embed;
    if (embedder.takesImages) return { ...embed, images };
    throw refuse(`cannot embed the bytes of ${quote(images[0])}. Images need one of type "http".`, "from");
  }
}
