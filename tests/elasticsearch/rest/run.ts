// Runs the steps of one test. Warnings, `_type` and the wording of errors are not compared.
import assert from "node:assert/strict";
import { mapLeaves, print, WholeDouble } from "./json.js";
import { BadParam, call, type Reply, send } from "./requests.js";
import type { RestTest, Step } from "./suite.js";

const STATUSES = {
  bad_request: 400,
  unauthorized: 401,
  forbidden: 403,
  missing: 404,
  request_timeout: 408,
  conflict: 409,
};
const NOT_COMPARED = /(^|\.)_type$|(^|\.)(error|failures)\.(.+\.)?reason$/;

const COMPARISONS = {
  gt: (actual: number, bound: number) => actual > bound,
  gte: (actual: number, bound: number) => actual >= bound,
  lt: (actual: number, bound: number) => actual < bound,
  lte: (actual: number, bound: number) => actual <= bound,
};

const isTrue = (value: unknown) =>
  value !== undefined && value !== null && !/^(|false|0)$/i.test(typeof value === "object" ? "object" : String(value));

function withoutTypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutTypes);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) => (key === "_type" ? [] : [[key, withoutTypes(inner)]])),
  );
}

/** The tests' patterns are Java's: white space and comments are ignored, and "$" may stand before a last newline. */
function patternOf(written: string): RegExp {
  const translate = (piece: string) => {
    if (piece === "$") return "(?=\\n?$)";
    return piece.startsWith("\\") ? piece : "";
  };
  return new RegExp(written.replace(/\\.|#.*|\s+|\$/g, translate));
}

function assertMatch(actual: unknown, expected: unknown, path: string) {
  const [, pattern] = typeof expected === "string" ? (/^\/(.+)\/$/s.exec(expected.trim()) ?? []) : [];
  const message = `${path} is ${print(actual ?? null)}, and not ${print(expected)}`;
  if (pattern) assert.match(String(actual), patternOf(pattern), message);
  else assert.deepEqual(withoutTypes(actual ?? null), withoutTypes(expected), message);
}

function assertStatus({ method, status, body }: Reply, wanted: string | undefined, ignored: number[]) {
  const message = `The status is ${status}, where the test expects ${wanted ?? "success"}: ${print(body).slice(0, 500)}`;
  if (wanted === undefined)
    assert.ok(status < 400 || ignored.includes(status) || (method === "HEAD" && status === 404), message);
  else assert.ok(wanted in STATUSES ? status === STATUSES[wanted] : status >= 400, message);
}

class TestRun {
  private readonly stash = new Map<string, unknown>();

  constructor(
    private readonly url: string,
    private readonly apis: Step,
  ) {}

  async take(step: Step) {
    const [[kind, argument]] = Object.entries(step);
    if (kind === "skip" || (typeof argument === "string" && NOT_COMPARED.test(argument))) return;
    if (kind === "do") return this.perform(argument);
    if (kind === "is_true" || kind === "is_false") {
      const value = this.valueAt(argument);
      return assert.equal(isTrue(value), kind === "is_true", `${argument} is ${print(value ?? null)}`);
    }
    for (const [path, given] of Object.entries(argument)) if (!NOT_COMPARED.test(path)) this.check(kind, path, given);
  }

  private check(kind: string, path: string, given: unknown) {
    const actual = this.valueAt(path);
    const expected = mapLeaves(this.filled(given), (leaf) => (leaf instanceof WholeDouble ? leaf.value : leaf));
    if (kind === "set") this.stash.set(given as string, actual);
    else if (kind === "match") assertMatch(actual, expected, path);
    else if (kind === "length")
      assert.equal(Object.keys(actual as object).length, expected, `${path} is ${print(actual)}`);
    else assert.ok(COMPARISONS[kind](actual, expected), `${path} is ${actual}, and not ${kind} ${expected}`);
  }

  private async perform({
    catch: wanted,
    headers = {},
    warnings: _,
    allowed_warnings: __,
    node_selector: ___,
    ...rest
  }: Step) {
    const [[name, given]] = Object.entries(rest);
    const { ignore = [], ...params } = this.filled(given ?? {}) as Step;
    if (wanted === "param") return assert.throws(() => call(this.url, this.apis[name], params, headers), BadParam);
    const reply = await call(this.url, this.apis[name], params, headers);
    this.stash.set("body", reply.method === "HEAD" ? reply.status === 200 : reply.body);
    assertStatus(reply, wanted, [ignore].flat());
  }

  /** Puts what was stashed in the place of each "$name". */
  private filled(value: unknown): unknown {
    const isStashed = (leaf: unknown) =>
      typeof leaf === "string" && leaf.startsWith("$") && this.stash.has(leaf.slice(1));
    return mapLeaves(value, (leaf) => (isStashed(leaf) ? this.stash.get((leaf as string).slice(1)) : leaf));
  }

  private valueAt(path: string): unknown {
    const keys = path.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
    const inner = keys.filter((key, at) => key !== "" && !(at === 0 && key === "$body"));
    return inner.reduce((value, key) => value?.[this.filled(key) as string], this.stash.get("body"));
  }
}

/** It first empties the server, which must be a throwaway one. */
export async function runTest(url: string, apis: Step, { steps }: RestTest) {
  for (const path of ["*?expand_wildcards=all", "_template/*", "_index_template/*", "_component_template/*"]) {
    await send(`${url}/${path}`, "DELETE");
  }
  await send(`${url}/_cluster/settings`, "PUT", print({ persistent: { "*": null }, transient: { "*": null } }));
  const run = new TestRun(url, apis);
  for (const step of steps) await run.take(step);
}
