// Texts over tiny alphabets, so that pieces, neighbours and repeats meet often.
import fc from "fast-check";
import { expect, test } from "vitest";
import type { Tokenizer } from "../../schemas/fields.js";
import { indexOfValues, shareDaemon } from "../search/support.js";
import { holdsPhrase } from "./evaluator/text.js";
import { forAll, SEED } from "./property.js";
import { between, listOf, oneOf } from "./random/values.js";

shareDaemon();

const textOf = (pieces: string[], fewest: number, most: number, gap = "") =>
  listOf(oneOf(pieces), fewest, most).map((drawn) => drawn.join(gap));

async function corpusOf(tokenizer: Tokenizer, text: fc.Arbitrary<string>) {
  const texts = fc.sample(fc.noBias(text), { seed: SEED, numRuns: 150 });
  const index = await indexOfValues({ type: "text", tokenizer }, { ...texts });
  async function expectMatches(query: object, matches: (text: string) => boolean) {
    const expected = texts.filter(matches);
    const found = (await index.ranked(query, { limit: texts.length })).map(Number).sort((a, b) => a - b);
    expect(found.map((id) => texts[id])).toEqual(expected);
    expect(await index.call("search.count", { query })).toEqual({ count: expected.length });
  }
  return { index, expectMatches };
}

test("ngram finds the texts that hold a piece", async () => {
  const { expectMatches } = await corpusOf("ngram", textOf([..."aab b"], 0, 14));
  await forAll(100, textOf([..."ab"], 1, 7), (value) =>
    expectMatches({ type: "match", value }, (text) => text.includes(value)),
  );
});

test("a Chinese phrase is found where its characters stand together", async () => {
  const { expectMatches } = await corpusOf("default", textOf([..."北京大北京大，a"], 0, 12));
  await forAll(100, textOf([..."北京大"], 1, 4), (value) =>
    expectMatches({ type: "phrase", field: "v", value }, (text) => text.includes(value)),
  );
});

test("slop follows Lucene's rule, with repeated words too", async () => {
  const { expectMatches } = await corpusOf("default", textOf([..."abcxx"], 1, 10, " "));
  await forAll(200, fc.tuple(textOf([..."abc"], 2, 4, " "), between(0, 5)), ([value, slop]) =>
    expectMatches({ type: "phrase", field: "v", value, slop }, (text) =>
      holdsPhrase(text.split(" "), value.split(" "), slop),
    ),
  );
});

test("each hit of a phrase has a highlight", async () => {
  const { index } = await corpusOf("default", textOf([..."abcxx"], 1, 10, " "));
  await forAll(60, fc.tuple(textOf([..."abc"], 2, 3, " "), between(0, 3)), async ([value, slop]) => {
    const query = { type: "phrase", field: "v", value, slop };
    for (const { doc, highlight } of (
      await index.call("search.query", { query, highlight: { fields: ["v"] }, limit: 150 })
    ).hits) {
      const marked = highlight.v[0].replace(/<em>(.)<\/em>|\w/g, (_all, word) => word ?? "-").split(" ");
      expect(holdsPhrase(marked, value.split(" "), slop), `${doc.v} is marked as ${highlight.v}`).toBe(true);
    }
  });
});

test("a fragment is a short, escaped piece of the text, with each matching word in it marked", async () => {
  const { index } = await corpusOf("default", textOf(["Tide", "tidé", "ebb", "calm", "<i>", "&", "😀"], 1, 30, " "));
  await forAll(30, between(4, 60), async (max_chars) => {
    const highlight = { fields: ["v"], max_chars, pre: "[", post: "]" };
    const { hits } = await index.call("search.query", {
      query: { type: "match", value: "tide" },
      highlight,
      limit: 50,
    });
    for (const hit of hits) {
      expect(hit.highlight.v.length).toBeGreaterThan(0);
      for (const fragment of hit.highlight.v) {
        const plain = fragment
          .replace(/[[\]]/g, "")
          .replace(/&(lt|gt|amp);/g, (_all, name) => ({ lt: "<", gt: ">", amp: "&" })[name]);
        expect(fragment).not.toMatch(/[<>]|&(?!lt;|gt;|amp;)/);
        expect(fragment.replace(/\[(Tide|tidé)\]/g, "")).not.toMatch(/Tide|tidé|[[\]]/);
        expect([hit.doc.v.includes(plain), plain.isWellFormed(), plain.length <= max_chars]).toEqual([
          true,
          true,
          true,
        ]);
      }
    }
  });
});

test("a phrase with an unfinished last word finds the other forms of its earlier words", async () => {
  const texts = { stem: "sea tides", same: "seas tidal", longer: "seas running", apart: "sea salt tide" };
  const index = await indexOfValues({ type: "text", tokenizer: "en_stem" }, texts);
  const found = (value: string) => index.found({ type: "phrase", field: "v", value, prefix: true });
  expect([await found("seas tid"), await found("seas runn")]).toEqual([["same", "stem"], ["longer"]]);
});
