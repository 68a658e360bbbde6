import { expect, test } from "vitest";
import type { Tokenizer } from "../../schemas/fields.js";
import { expectRefusal, indexOf, indexOfValues, shareDaemon } from "./support.js";

shareDaemon();

async function fragments(text: unknown, query: object, options: object = {}, tokenizer: Tokenizer = "default") {
  const index = await indexOfValues({ type: "text", tokenizer }, { a: text });
  const { hits } = await index.call("search.query", { query, highlight: { fields: ["v"], ...options } });
  return hits[0].highlight.v;
}

const on = (type: string, value: string, options: object = {}) => ({ type, field: "v", value, ...options });

test.each([
  [on("match", "cafe TIDE"), "😀 The <em>Café</em> at low <em>tide</em>, by a low wall"],
  [on("term", "tide"), "😀 The Café at low <em>tide</em>, by a low wall"],
  [on("fuzzy", "tdie"), "😀 The Café at low <em>tide</em>, by a low wall"],
  [on("match", "wall ca", { prefix: true }), "😀 The <em>Café</em> at low tide, by a low <em>wall</em>"],
  [on("match", "waal", { fuzziness: "auto" }), "😀 The Café at low tide, by a low <em>wall</em>"],
  [on("prefix", "TI"), "😀 The Café at low <em>tide</em>, by a low wall"],
  [on("wildcard", "w*l"), "😀 The Café at low tide, by a low <em>wall</em>"],
  [on("regex", "wal+"), "😀 The Café at low tide, by a low <em>wall</em>"],
  [{ type: "query_string", value: 'wall -"high tide"' }, "😀 The Café at low tide, by a low <em>wall</em>"],
])("%j is marked in the text as it was written", async (query, expected) => {
  expect(await fragments("😀 The Café at low tide, by a low wall", query)).toEqual([expected]);
});

test("a phrase's words are marked only where they make the phrase", async () => {
  const [fragment] = await fragments("a low wall at low tide", on("phrase", "low tide"));
  expect(fragment.replace("</em> <em>", " ")).toBe("a low wall at <em>low tide</em>");
});

test("a stem marks the whole word, a gram its piece, and Chinese its characters", async () => {
  expect(await fragments("She was Running", on("match", "runs"), {}, "en_stem")).toEqual(["She was <em>Running</em>"]);
  expect(await fragments("Lighthouse", on("match", "ghtho"), {}, "ngram")).toEqual(["Li<em>ghtho</em>use"]);
  expect(await fragments("北方的北京人", on("match", "北京"))).toEqual(["北方的<em>北京</em>人"]);
});

test("the document's text is escaped and the tags are not, unless escape is false", async () => {
  const text = '<b class="x">tide</b> & amp';
  const query = on("match", "tide amp");
  expect(await fragments(text, query, { pre: '<i a="$&">', post: "</i>" })).toEqual([
    '&lt;b class=&quot;x&quot;&gt;<i a="$&">tide</i>&lt;/b&gt; &amp; <i a="$&">amp</i>',
  ]);
  expect(await fragments(text, query, { pre: "[", post: "]", escape: false })).toEqual([
    '<b class="x">[tide]</b> & [amp]',
  ]);
});

test.each([undefined, 40, 9])(
  "a fragment of a long text holds the match and keeps to max_chars %s",
  async (max_chars) => {
    const text = `${"😀 calm é ".repeat(200)}storm${" calm 😀".repeat(200)}`;
    const [fragment] = await fragments(text, on("match", "storm"), { max_chars });
    const plain = fragment.replace("<em>storm</em>", "storm");
    expect(plain).not.toBe(fragment);
    expect(text).toContain(plain);
    expect(plain.isWellFormed()).toBe(true);
    expect([...plain].length).toBeLessThanOrEqual(max_chars ?? 150);
  },
);

test("each item of an array is a fragment of its own", async () => {
  expect(await fragments(["low tide", "calm", "tide pool"], on("match", "tide"))).toEqual([
    "low <em>tide</em>",
    "<em>tide</em> pool",
  ]);
});

test("only the fields that the query searched are marked, whatever fields returns", async () => {
  const index = await indexOf({ title: "text", body: "text", n: "u64" }, { a: { title: "tide", body: "tide" } });
  const search = (fields: string[]) =>
    index.call("search.query", {
      query: { type: "match", field: "body", value: "tide" },
      fields: ["id"],
      highlight: { fields },
    });
  const [hit] = (await search(["title", "body"])).hits;
  expect([hit.doc, hit.highlight]).toEqual([{ id: "a" }, { body: ["<em>tide</em>"] }]);
  await expectRefusal(search(["boby"]), "INVALID_QUERY", ["highlight", "fields", 0], '"body"');
  await expectRefusal(search(["n"]), "INVALID_QUERY", ["highlight", "fields", 0], "u64");
});
