// Finds the tokens of a text that a query plan matches in one slot.
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { acceptedBy, type Token } from "../../engines/analyzer.js";
import type { QueryPlan, Target } from "../../engines/plan.js";
import { timedOut } from "../../engines/timeout.js";

export type Span = Pick<Token, "start" | "end">;

type PlanOf<Op extends QueryPlan["op"]> = Extract<QueryPlan, { op: Op }>;
type Phrase = PlanOf<"phrase" | "phrase_prefix">;

/** How many tokens are examined between chances to yield to the event loop. */
const TOKENS_AT_ONCE = 2048;

async function pause(deadline: number): Promise<void> {
  await yieldToEventLoop();
  if (performance.now() > deadline) throw timedOut();
}

export class TokenMatcher {
  private readonly words = new Set<unknown>();
  private readonly prefixes: string[] = [];
  private readonly phrases: Phrase[] = [];
  private readonly patterns: PlanOf<"fuzzy" | "wildcard" | "regex">[] = [];

  /** Gives undefined where the query looks for nothing in the target. With no target, it takes every slot's. */
  static in(target: Target | undefined, leaves: QueryPlan[]): TokenMatcher | undefined {
    const own = leaves.filter(
      (leaf) => "slot" in leaf && (!target || (leaf.slot === target.slot && (leaf as Target).path === target.path)),
    );
    return own.length > 0 ? new TokenMatcher(own) : undefined;
  }

  private constructor(leaves: QueryPlan[]) {
    for (const leaf of leaves) {
      if (leaf.op === "term") this.words.add(leaf.value);
      else if (leaf.op === "terms") for (const value of leaf.values) this.words.add(value);
      else if (leaf.op === "prefix") this.prefixes.push(leaf.value);
      else if (leaf.op === "phrase" || leaf.op === "phrase_prefix") this.phrases.push(leaf);
      else if (leaf.op === "fuzzy" || leaf.op === "wildcard" || leaf.op === "regex") this.patterns.push(leaf);
    }
  }

  /** Yields the matches in chunks, so that a caller that has enough can stop. */
  async *spansIn(tokens: Token[], deadline: number): AsyncGenerator<Span[]> {
    for (let from = 0; from < tokens.length; from += TOKENS_AT_ONCE) {
      const some = tokens.slice(from, from + TOKENS_AT_ONCE);
      const distinct = this.patterns.length > 0 ? [...new Set(some.map(({ text }) => text))] : [];
      const accepted = new Set<string>();
      for (const pattern of this.patterns) {
        for (const word of acceptedBy(pattern, distinct)) accepted.add(word);
        if (shouldYield()) await pause(deadline);
      }
      yield some.filter(
        ({ text }) =>
          this.words.has(text) || accepted.has(text) || this.prefixes.some((prefix) => text.startsWith(prefix)),
      );
      for (const phrase of this.phrases) {
        for (const start of possibleStarts(phrase, some)) {
          yield occurrenceAt(start, phrase, tokens);
          if (shouldYield()) await pause(deadline);
        }
      }
      if (shouldYield()) await pause(deadline);
    }
  }
}

/**
 * The positions where the phrase may start. In any occurrence at least one word is exactly at its expected position,
 * and with no slop the first word is.
 */
function possibleStarts({ tokens: parts, slop }: Phrase, tokens: Token[]): Set<number> {
  const starts = new Set<number>();
  for (const [offset, text] of slop === 0 ? parts.slice(0, 1) : parts) {
    for (const token of tokens) if (token.text === text) starts.add(token.position - offset);
  }
  return starts;
}

/** `tokens` are in the order of their positions. */
function firstAtOrAfter(tokens: Token[], position: number): number {
  let low = 0;
  let high = tokens.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tokens[middle] as Token).position < position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The phrase's tokens if it occurs at `start`, or none. Each is distinct, and at most `slop` past its expected
 * position.
 */
function occurrenceAt(start: number, { op, tokens: parts, slop }: Phrase, tokens: Token[]): Token[] {
  const found = new Set<Token>();
  for (const [offset, text] of parts) {
    const due = start + offset;
    const isStart = op === "phrase_prefix" && offset === parts.at(-1)?.[0];
    const token = tokens
      .slice(firstAtOrAfter(tokens, due), firstAtOrAfter(tokens, due + slop + 1))
      .find((near) => (isStart ? near.text.startsWith(text) : near.text === text) && !found.has(near));
    if (!token) return [];
    found.add(token);
  }
  return [...found];
}
