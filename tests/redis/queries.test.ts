// Random queries: well-formed ones against a plain evaluator, and any text at all for a clear refusal.
import { connect } from "node:net";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { forAll, SEED } from "../reference/property.js";
import { resp, useRedis } from "./support.js";

const server = useRedis();

const WORDS = ["tide", "tile", "moon", "mast", "or", "not"];
const TAGS = ["red", "Dark Red", "a-b", "x|y"];
const word = fc.constantFrom(...WORDS);
const words = fc.array(word, { maxLength: 4 });
const DOCUMENTS = fc.sample(
  fc.record({ a: words, b: words, tags: fc.subarray(TAGS), n: fc.option(fc.integer({ min: -3, max: 3 })) }),
  { seed: SEED, numRuns: 60 },
);

beforeAll(async () => {
  const adds = DOCUMENTS.map(({ a, b, tags, n }, id) =>
    resp(
      "FT.ADD",
      "random",
      `${id}`,
      "FIELDS",
      "a",
      a.join(" "),
      "b",
      b.join(" "),
      "tags",
      tags.join(),
      ...(n === null ? [] : ["n", `${n}`]),
    ),
  );
  const socket = connect(server().port, "127.0.0.1").end(
    `FT.CREATE random SCHEMA a TEXT NOSTEM b TEXT NOSTEM tags TAG n NUMERIC\n${adds.join("")}`,
  );
  expect(Buffer.concat(await socket.toArray()).toString()).toBe("+OK\r\n".repeat(61));
});

/** A query's text, how tightly that binds (0 for OR, 1 for AND, 2 for a single clause), and which documents it matches. */
const clause = (text, binding, matches) => ({ text, binding, matches });
const within = (binding, inner) => (inner.binding < binding ? `(${inner.text})` : inner.text);
const differences = (left, right) =>
  left.length === right.length ? [...left].filter((letter, at) => letter !== right[at]).length : 2;

const onWords = fc.oneof(
  word.map((wanted) => [wanted, (held) => held.includes(wanted)]),
  word.map((wanted) => [
    `${wanted.slice(0, 2).toUpperCase()}*`,
    (held) => held.some((each) => each.startsWith(wanted.slice(0, 2))),
  ]),
  fc
    .constantFrom("tide", "most")
    .map((wanted) => [`%${wanted}%`, (held) => held.some((each) => differences(each, wanted) <= 1)]),
  fc
    .tuple(word, word)
    .map(([first, second]) => [
      `"${first} ${second}"`,
      (held) => held.some((each, at) => each === first && held[at + 1] === second),
    ]),
);
const SCOPES = { "": ["a", "b"], "@a:": ["a"], "b:": ["b"], "@a|b:": ["a", "b"] };
const bound = fc.tuple(fc.boolean(), fc.integer({ min: -3, max: 3 }));

const leaf = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(...Object.keys(SCOPES)), onWords)
      .map(([scope, [text, has]]) =>
        clause(scope + text, 2, (document) => SCOPES[scope].some((field) => has(document[field]))),
      ),
  },
  fc
    .subarray(TAGS, { minLength: 1 })
    .map((wanted) =>
      clause(`@tags:{${wanted.map((tag) => tag.toUpperCase().replace(/[|-]/g, "\\$&")).join(" | ")}}`, 2, ({ tags }) =>
        tags.some((tag) => wanted.includes(tag)),
      ),
    ),
  fc
    .tuple(bound, bound)
    .map(([[above, min], [below, max]]) =>
      clause(
        `@n:[${above ? "(" : ""}${min} ${below ? "(" : ""}${max}]`,
        2,
        ({ n }) => n !== null && (above ? n > min : n >= min) && (below ? n < max : n <= max),
      ),
    ),
);

const { query } = fc.letrec((tie) => {
  const several = fc.array(tie("query"), { minLength: 2, maxLength: 3 });
  return {
    query: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc
        .tuple(fc.constantFrom("-", "NOT "), tie("query"))
        .map(([not, inner]) => clause(not + within(2, inner), 2, (document) => !inner.matches(document))),
      fc
        .tuple(fc.constantFrom(" ", " AND "), several)
        .map(([and, all]) =>
          clause(all.map((each) => within(1, each)).join(and), 1, (document) =>
            all.every(({ matches }) => matches(document)),
          ),
        ),
      fc
        .tuple(fc.constantFrom("|", " | ", " OR "), several)
        .map(([or, all]) =>
          clause(all.map(({ text }) => text).join(or), 0, (document) => all.some(({ matches }) => matches(document))),
        ),
    ),
  };
});

test("a well-formed query matches what a plain evaluator does", async () => {
  const { ids } = await server().connect();
  await forAll(600, query, async ({ text, matches }) => {
    const found = (await ids("random", text, "LIMIT", "0", "100")).map(Number).sort((left, right) => left - right);
    expect(found, text).toEqual(DOCUMENTS.flatMap((document, id) => (matches(document) ? id : [])));
  });
});

test("any other text is answered, or refused as a fault of the query", async () => {
  const { run } = await server().connect();
  const pieces = fc.constantFrom(
    ...'()|"{}[]:%*~\\-@$, '.split(""),
    "@a:",
    "@n:[",
    "@tags:{",
    "tide",
    "1",
    "inf",
    "km",
    " OR ",
    " AND ",
    "NOT ",
    "=>",
    "東京",
    "😀",
    "\0",
    "\n",
  );
  await forAll(3000, fc.string({ unit: pieces, maxLength: 10, size: "medium" }), async (text) => {
    const outcome = await run("FT.SEARCH random", text, "LIMIT", "0", "0").then(
      ([total]) => `${total}`,
      ({ message }) => message,
    );
    expect(outcome, text).toMatch(/^(\d+$|ERR invalid query syntax|ERR field not found)/);
  });
});

test.for(["(", "-", "@a:", "a ", "a|", '"\\', "@tags:{a|", "a", "@n:[$"])(
  "a long run of %j ends in a refusal",
  async (piece) => {
    const { run } = await server().connect();

    await expect(run("FT.SEARCH random", `${piece.repeat(200_000 / piece.length)})`)).rejects.toThrow(
      /invalid query syntax|max_query_clauses/,
    );
  },
);
