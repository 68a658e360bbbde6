import type { Schema, Tokenizer } from "../../../../schemas/fields.js";
import { shouldYield, yieldToEventLoop } from "../../../common/event-loop.js";
import { type FieldEntry, FieldMap } from "../../../documents/field-map.js";
import { isStemmer } from "../../../engines/analysis/plan.js";
import { analyze, type Token } from "../../../engines/analyzer.js";
import type { FieldRef } from "../../scope.js";

/** Consecutive tokens of a query, and their synonyms if they have any. */
export interface TokenRun {
  tokens: Token[];
  alternatives: string[];
  /**
   * Set if the tokens match a synonym entry only after stemming. The synonyms then apply only to fields with this
   * stemmer.
   */
  stemmer?: Tokenizer;
}

/** One group of synonyms: each entry as it was written, keyed by its folded words. */
type Group = Map<string, string>;

const MAX_EXPANSIONS = 64;

const stemmerOf = ({ searchAnalyzer, slots }: FieldEntry): Tokenizer | undefined =>
  !searchAnalyzer && isStemmer(slots.main.analyzer) ? slots.main.analyzer : undefined;
const wordsOf = (tokens: Token[]): string[] => tokens.map(({ text }) => text);

/** A schema's synonyms, by their words as one tokenizer gives them. */
export class SynonymMap {
  private static readonly cache = new WeakMap<Schema["synonyms"], Map<Tokenizer, SynonymMap>>();

  private readonly groups = new Map<string, Set<Group>>();
  /** For each first word, the lengths of the entries that start with it, longest first. */
  private readonly lengths = new Map<string, number[]>();

  /** The words of every entry, by their number of characters. */
  private readonly wordsByLength = new Map<number, Set<string>>();

  /** How many of the schema's synonym groups have been indexed so far. */
  private groupsRead = 0;

  /** The map for the stemmer of the first stemmed field, or for the default tokenizer if no field is stemmed. */
  static of(schema: Schema, fields: FieldRef[]): SynonymMap {
    const tokenizer = fields.map(({ entry }) => stemmerOf(entry)).find(Boolean) ?? "default";
    const synonymMap = SynonymMap.cached(schema, tokenizer);
    while (!synonymMap.isComplete) synonymMap.readGroup();
    return synonymMap;
  }

  /**
   * Builds the maps that `of` returns in advance, yielding between groups. A long list would otherwise block other
   * calls.
   */
  static async prepare(schema: Schema): Promise<void> {
    const stemmers = FieldMap.of(schema).searchedByDefault.flatMap((entry) => stemmerOf(entry) ?? []);
    for (const tokenizer of new Set<Tokenizer>(["default", ...stemmers])) {
      const synonymMap = SynonymMap.cached(schema, tokenizer);
      while (!synonymMap.isComplete) {
        synonymMap.readGroup();
        if (shouldYield()) await yieldToEventLoop();
      }
    }
  }

  private static cached({ synonyms }: Schema, tokenizer: Tokenizer): SynonymMap {
    const known = SynonymMap.cache.get(synonyms) ?? new Map<Tokenizer, SynonymMap>();
    const synonymMap = known.get(tokenizer) ?? new SynonymMap(synonyms, tokenizer);
    known.set(tokenizer, synonymMap);
    SynonymMap.cache.set(synonyms, known);
    return synonymMap;
  }

  private constructor(
    private readonly synonyms: Schema["synonyms"],
    private readonly tokenizer: Tokenizer,
  ) {}

  private get isComplete(): boolean {
    return this.groupsRead === this.synonyms.length;
  }

  private readGroup(): void {
    const group: Group = new Map();
    const entries = this.synonyms[this.groupsRead] ?? [];
    this.groupsRead++;
    for (const entry of entries) {
      const stems = wordsOf(analyze(this.tokenizer, entry));
      const key = stems.join(" ");
      const first = stems[0];
      if (first === undefined) continue;
      group.set(wordsOf(analyze("default", entry)).join(" "), entry);
      this.groups.set(key, (this.groups.get(key) ?? new Set<Group>()).add(group));
      for (const stem of stems) {
        this.wordsByLength.set(stem.length, (this.wordsByLength.get(stem.length) ?? new Set<string>()).add(stem));
      }
      const lengths = new Set(this.lengths.get(first)).add(stems.length);
      this.lengths.set(
        first,
        [...lengths].sort((left, right) => right - left),
      );
    }
  }

  /** Splits a text's tokens into runs that have synonyms, preferring the longest match, and the runs between them. */
  splitIntoRuns(text: string, tokens: Token[]): TokenRun[] {
    if (this.groups.size === 0) return [{ tokens, alternatives: [] }];
    const stems = wordsOf(this.tokenizer === "default" ? tokens : analyze(this.tokenizer, text));
    const runs: TokenRun[] = [];
    let plainFrom = 0;
    for (let at = 0; at < tokens.length; ) {
      const found = this.entryAt(tokens, stems, at);
      if (!found) {
        at++;
        continue;
      }
      runs.push({ tokens: tokens.slice(plainFrom, at), alternatives: [] }, found);
      at += found.tokens.length;
      plainFrom = at;
    }
    return [...runs, { tokens: tokens.slice(plainFrom), alternatives: [] }];
  }

  /** The entries' words whose length is within `difference` of this one's. */
  *wordsAsLongAs(word: string, difference: number): Generator<string> {
    for (let length = word.length - difference; length <= word.length + difference; length++) {
      yield* this.wordsByLength.get(length) ?? [];
    }
  }

  /** The numbers of words in the entries that start with this one. */
  lengthsFrom(first: string): number[] {
    return this.lengths.get(first) ?? [];
  }

  /** The entries of every group that has these words, by their own words. */
  entriesLike(words: string[]): Map<string, string> {
    return new Map([...(this.groups.get(words.join(" ")) ?? [])].flatMap((group) => [...group]));
  }

  /** The text itself, followed by its variants with synonyms substituted. */
  expansions(text: string): string[] {
    if (this.groups.size === 0) return [text];
    let starts = [""];
    let copied = 0;
    for (const { tokens, alternatives } of this.splitIntoRuns(text, analyze("default", text))) {
      if (alternatives.length === 0) continue;
      const start = (tokens[0] as Token).start;
      const end = (tokens.at(-1) as Token).end;
      const ways = [text.slice(start, end), ...alternatives].map((way) => text.slice(copied, start) + way);
      starts = starts.flatMap((before) => ways.map((way) => before + way)).slice(0, MAX_EXPANSIONS);
      copied = end;
    }
    return starts.map((before) => before + text.slice(copied));
  }

  private entryAt(all: Token[], stems: string[], at: number): TokenRun | undefined {
    for (const length of this.lengthsFrom(stems[at] ?? "")) {
      const others = this.entriesLike(stems.slice(at, at + length));
      if (others.size === 0) continue;
      const tokens = all.slice(at, at + length);
      const written = wordsOf(tokens).join(" ");
      const isAsWritten = others.has(written);
      others.delete(written);
      return { tokens, alternatives: [...others.values()], stemmer: isAsWritten ? undefined : this.tokenizer };
    }
    return undefined;
  }
}
