// A query's tokens as a graph, for an analyzer that gives alternatives: `wifi` beside `wi` and `fi`.
import type { Token } from "../../../engines/analyzer.js";

/** Cuts the tokens wherever none spans the cut. Every way through the text goes through each segment. */
export function segmentsOf(tokens: Token[]): Token[][] {
  const segments: Token[][] = [];
  let reach = 0;
  for (const token of tokens) {
    if (token.position >= reach) segments.push([]);
    segments.at(-1)?.push(token);
    reach = Math.max(reach, token.position + Math.max(1, token.length));
  }
  return segments;
}

/**
 * The ways through the tokens, or undefined if there are more than `most`. In each, a token takes one position, as it
 * would in a document that has only those words, and a stop word still leaves a gap.
 */
export function pathsThrough(tokens: Token[], most: number): Token[][] | undefined {
  const steps = tokens.filter(({ length }) => length > 0);
  const paths: Token[][] = [];
  const pending = [{ path: [] as Token[], reached: 0, next: 0 }];
  for (let state = pending.pop(); state; state = pending.pop()) {
    const { path, reached } = state;
    let { next } = state;
    while (next < steps.length && (steps[next] as Token).position < reached) next++;
    const start = steps[next]?.position;
    if (start === undefined) {
      if (path.length > 0) paths.push(path);
      continue;
    }
    const position = (path.at(-1)?.position ?? -1) + 1 + (start - reached);
    const choices: Token[] = [];
    for (let at = next; steps[at]?.position === start; at++) choices.push(steps[at] as Token);
    if (paths.length + pending.length + choices.length > most) return undefined;
    for (const [at, token] of choices.reverse().entries()) {
      // The last choice takes over the path, so that a text without alternatives copies nothing.
      const own = at === choices.length - 1 ? path : [...path];
      own.push({ ...token, position });
      pending.push({ path: own, reached: start + token.length, next });
    }
  }
  return paths;
}
