// Highlighting works from the plan and the stored document, so it is the same on every engine.

import type { Highlight, HighlightedField } from "../../../schemas/queries.js";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import type { FieldMap } from "../../documents/field-map.js";
import { analyzeLong, type Token } from "../../engines/analyzer.js";
import { bool } from "../../engines/combine.js";
import type { StoredDocument } from "../../engines/engine.js";
import type { Slot } from "../../engines/layout.js";
import type { StoredHit } from "../../engines/pages.js";
import type { QueryPlan } from "../../engines/plan.js";
import { timedOut } from "../../engines/timeout.js";
import { planQuery } from "../queries/index.js";
import { holdsStrings } from "../queries/patterns.js";
import type { Reader } from "../reader.js";
import { atLevelOf, type FieldRef, type Scope } from "../scope.js";
import { slotValue, valuesInDocument } from "../values.js";
import { type Branch, branchesOf } from "./branches.js";
import { type Fragment, fragmentsOf, printFragment, startOf } from "./fragments.js";
import { type Span, TokenMatcher } from "./wanted.js";

type Highlights = Record<string, string[]>;
/** Returns the highlights of each hit, in order. `deadline` is on the clock of `performance.now`. */
export type Highlighter = (hits: StoredHit[], reader: Reader, deadline: number) => Promise<Highlights[]>;

/** What one branch of the query looks for in one slot. */
interface Search {
  branch: Branch;
  matcher: TokenMatcher;
}

interface PlannedField {
  field: FieldRef;
  style: HighlightedField;
  slots: { slot: Slot; searches: Search[] }[];
}

const DEFAULT_FRAGMENTS = 5;
/** This limit and `MAX_MARKS` apply to each field of each hit. */
const MAX_ANALYZED_CHARACTERS = 1_000_000;
const MAX_MARKS = 10_000;
/** The memory that one character takes, in a string and again in the printed reply. */
const BYTES_PER_CHARACTER = 5;

function planField(scope: Scope, style: HighlightedField, at: number, branches: Branch[]): PlannedField {
  const { field: name, any_field } = style;
  const path = ["highlight", "fields", at];
  const field = atLevelOf(scope, name, path, () => scope.scalarField(name, path));
  if (!holdsStrings(field)) throw scope.fieldError(field, ", but only text or str can be highlighted", path);
  const slots = Object.values(field.entry.slots).map((slot: Slot) => ({
    slot,
    searches: branches.flatMap((branch) => {
      const matcher = TokenMatcher.in(any_field ? undefined : { slot: slot.name, path: field.inside }, branch.leaves);
      return matcher ? [{ branch, matcher }] : [];
    }),
  }));
  return { field, style, slots: slots.filter(({ searches }) => searches.length > 0) };
}

class Highlighting {
  /** The ids of the hits that each conditional branch matches. */
  private readonly matched = new Map<Branch, Set<string>>();

  constructor(
    private readonly fields: PlannedField[],
    private readonly schema: FieldMap,
    private readonly reader: Reader,
    private readonly deadline: number,
  ) {}

  async run(hits: StoredDocument[]): Promise<Highlights[]> {
    if (hits.length > 0) await this.matchBranches(hits.map(({ id }) => id));
    const highlights: Highlights[] = [];
    for (const hit of hits) {
      const entries: [string, string[]][] = [];
      for (const field of this.fields) {
        const fragments = await this.fragmentsIn(hit, field);
        if (fragments.length > 0)
          entries.push([field.field.name, fragments.map((fragment) => this.print(fragment, field.style))]);
      }
      highlights.push(Object.fromEntries(entries));
    }
    return highlights;
  }

  private async matchBranches(ids: string[]): Promise<void> {
    for (const { branch } of this.fields.flatMap(({ slots }) => slots.flatMap(({ searches }) => searches))) {
      if (!branch.condition || this.matched.has(branch)) continue;
      const query = bool({ filter: [{ op: "ids", values: ids }, branch.condition] });
      const found = await this.reader.find(query, ids.length, Math.max(1, this.deadline - performance.now()));
      this.matched.set(branch, new Set(found.map(({ id }) => id)));
    }
  }

  /** The fragments with the most marks. */
  private async fragmentsIn({ id, source }: StoredDocument, field: PlannedField): Promise<Fragment[]> {
    const { max_chars = 150, max_fragments = DEFAULT_FRAGMENTS, no_match_chars, order } = field.style;
    this.reader.memory.ensure(source.length * BYTES_PER_CHARACTER);
    const fragments: Fragment[] = [];
    let charactersLeft = MAX_ANALYZED_CHARACTERS;
    let marksLeft = MAX_MARKS;
    let first: string | undefined;
    for (const value of await valuesInDocument(this.schema, field.field, source)) {
      if (shouldYield()) await yieldToEventLoop();
      if (performance.now() > this.deadline) throw timedOut();
      const text = typeof value === "object" ? "" : String(value).slice(0, charactersLeft);
      if (text === "") continue;
      first ??= text;
      const spans = await this.spansIn(text, id, field, marksLeft);
      fragments.push(...fragmentsOf(text, spans, max_chars));
      charactersLeft -= text.length;
      marksLeft -= spans.length;
      if (charactersLeft === 0 || marksLeft === 0) break;
    }
    if (fragments.length === 0) return first && no_match_chars ? [startOf(first, no_match_chars)] : [];
    const best = new Set(
      fragments.toSorted((left, right) => right.marks.length - left.marks.length).slice(0, max_fragments),
    );
    return order === "score" ? [...best] : fragments.filter((fragment) => best.has(fragment));
  }

  private async spansIn(text: string, id: string, { field, slots }: PlannedField, maxSpans: number): Promise<Span[]> {
    const spans: Span[] = [];
    for (const { slot, searches } of slots) {
      const tokens = await this.tokensIn(field, slot, text);
      for (const { branch, matcher } of searches) {
        if (this.matched.get(branch)?.has(id) === false) continue;
        for await (const found of matcher.spansIn(tokens, this.deadline)) {
          spans.push(...found.slice(0, maxSpans - spans.length));
          if (spans.length === maxSpans) return spans;
        }
      }
    }
    return spans;
  }

  private async tokensIn(field: FieldRef, { analyzer }: Slot, text: string): Promise<Token[]> {
    if (text.length > (field.entry.ignore_above ?? text.length)) return [];
    if (analyzer) return analyzeLong(analyzer, text, this.reader.memory);
    const whole = slotValue(field, text) as string;
    return [{ text: whole, start: 0, end: text.length, position: 0, length: 1, unspaced: false }];
  }

  private print(fragment: Fragment, style: HighlightedField): string {
    const { pre = "", post = "" } = style;
    const length = fragment.end - fragment.start + fragment.marks.length * (pre.length + post.length);
    this.reader.memory.spend(length * BYTES_PER_CHARACTER);
    return printFragment(fragment, style);
  }
}

/** Ids are unique only within an index. */
function readerOfOne(index: string | undefined, { memory, find }: Reader): Reader {
  const inIndex = (query: QueryPlan): QueryPlan =>
    index === undefined ? query : { op: "by_index", cases: [{ indexes: [index], query }] };
  return { memory, find: (query, limit, timeoutMs) => find(inIndex(query), limit, timeoutMs) };
}

/** `isOptional` means that a hit need not match the query, as with knn. */
export function planHighlight(scope: Scope, highlight: Highlight, query: QueryPlan, isOptional: boolean): Highlighter {
  const { fields: given, ...shared } = highlight;
  const styles = given.map((each) => ({ ...shared, ...(typeof each === "string" ? { field: each } : each) }));
  const ownQueries = new Set(styles.flatMap((style) => style.query ?? []));
  const ownPlans = new Map([...ownQueries].map((own) => [own, planQuery(scope, own, ["highlight", "query"])]));

  function fieldsIn(index: string | undefined): PlannedField[] {
    const ofSearch = branchesOf(query, index, isOptional);
    const planOne = (style: HighlightedField, at: number): PlannedField[] => {
      if (styles.findIndex(({ field }) => field === style.field) < at) return [];
      const branches = style.query ? branchesOf(ownPlans.get(style.query) as QueryPlan, index, true) : ofSearch;
      return [planField(scope.of(index), style, at, branches)];
    };
    return styles.flatMap(planOne).filter(({ slots, style }) => slots.length > 0 || style.no_match_chars);
  }
  const ofOnlyIndex = fieldsIn(undefined);
  return async (hits, reader, deadline) => {
    const highlights = new Map<StoredHit, Highlights>();
    for (const index of new Set(hits.map(({ details }) => details?.index))) {
      const own = hits.filter(({ details }) => details?.index === index);
      const fields = index === undefined ? ofOnlyIndex : fieldsIn(index);
      const found = await new Highlighting(fields, scope.of(index).fields, readerOfOne(index, reader), deadline).run(
        own,
      );
      for (const [at, hit] of own.entries()) highlights.set(hit, found[at] as Highlights);
    }
    return hits.map((hit) => highlights.get(hit) as Highlights);
  };
}
