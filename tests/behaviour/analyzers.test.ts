// tests/cluster/analyzers.test.ts compares the tokens of every part with OpenSearch's own.
import { describe, expect, test } from "vitest";
import { createIndex, engine, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();

async function indexOf(analyzers: object, field: object, texts: Record<string, unknown>, schema = {}) {
  const fields = [
    { name: "id", type: "str" },
    { name: "v", type: "text", ...field },
  ];
  const documents = Object.entries(texts).map(([id, v]) => ({ id, v }));
  const index = await createIndex(daemon(), { id_field: "id", fields, analyzers, ...schema }, documents);
  return {
    ...index,
    finds: async (type: string, value: string, options = {}) =>
      (await index.matching({ type, field: "v", value, ...options })).join(""),
    async marks(value: string) {
      const highlight = { fields: ["v"], pre: "[", post: "]", escape: false };
      return (await index.call("search.query", { query: { type: "match", field: "v", value }, highlight })).hits[0]
        .highlight.v[0];
    },
  };
}

const withFilters = (...filter: unknown[]) => ({ tokenizer: "standard", filter: ["lowercase", ...filter] });

describe(`custom analyzers on the ${engine} engine`, () => {
  test("edge n-grams are indexed, and a plainer analyzer searches them", async () => {
    const analyzers = {
      starts: withFilters("asciifolding", { type: "edge_ngram", max_gram: 10 }),
      plain: withFilters("asciifolding"),
    };
    const index = await indexOf(
      analyzers,
      { tokenizer: "starts", search_tokenizer: "plain" },
      { a: "Quick Café", b: "Quiet cat" },
    );
    expect(await index.finds("match", "QUIC")).toBe("a");
    expect(await index.finds("match", "qui ca", { operator: "and" })).toBe("ab");
    expect(await index.finds("phrase", "qu café")).toBe("a");
    expect(await index.finds("phrase", "ca qu")).toBe("");
    expect(await index.finds("prefix", "CAFÉ")).toBe("a");
    expect(await index.finds("fuzzy", "Quikc")).toBe("a");
    expect(await index.marks("caf")).toBe("Quick [Café]");
    const { tokens } = await index.call("schema.analyze", { tokenizer: "plain", text: "Café" });
    expect(tokens).toEqual([{ text: "cafe", start: 0, end: 4, position: 0 }]);
  });

  test("a stop word leaves a gap in a phrase, and alone matches nothing", async () => {
    const index = await indexOf(
      { my_stem: withFilters("stop", "stemmer") },
      { tokenizer: "my_stem" },
      { a: "Lord of the Rings", b: "Lord Ring" },
    );
    expect(await index.finds("phrase", "lords in a ring")).toBe("a");
    expect(await index.finds("phrase", "lords rings")).toBe("b");
    expect(await index.finds("match", "the lord", { operator: "and" })).toBe("ab");
    expect(await index.finds("match", "the")).toBe("");
    expect(await index.matching({ type: "query_string", value: "the AND lords" })).toEqual(["a", "b"]);
  });

  test("a word and its parts are alternatives, in phrases too", async () => {
    const parts = {
      tokenizer: "whitespace",
      filter: [{ type: "word_delimiter_graph", catenate_all: true }, "lowercase"],
    };
    const index = await indexOf(
      { parts },
      { tokenizer: "parts" },
      { a: "Wi-Fi router", b: "wifi router", c: "wi fi router", d: "fi wi router" },
    );
    expect(await index.finds("match", "wi-fi router", { operator: "and" })).toBe("abc");
    expect(await index.finds("phrase", "WiFi router")).toBe("abc");
    expect(await index.finds("match", "wifi")).toBe("ab");
    expect(await index.marks("wifi")).toBe("[wifi] router");
  });

  test.each([{ tokenizer: "synonyms" }, { tokenizer: "plain", search_tokenizer: "synonyms" }])(
    "synonyms of several words: %j",
    async (field) => {
      const synonyms = withFilters({
        type: "synonym",
        synonyms: ["NY, New York", "# a comment", "tv, telly => television"],
      });
      const texts = { a: "NY pizza", b: "New York pizza", c: "new pizza in York", d: "Television" };
      const index = await indexOf({ synonyms, plain: withFilters() }, field, texts);
      expect(await index.finds("match", "ny")).toBe("ab");
      expect(await index.finds("phrase", "new york pizza")).toBe("ab");
      expect(await index.finds("phrase", "ny pizza")).toBe("ab");
      expect(await index.finds("match", "telly")).toBe("d");
    },
  );

  test("the schema's own synonyms hold too", async () => {
    const index = await indexOf(
      { plain: withFilters() },
      { tokenizer: "plain" },
      { a: "salt water taffy", b: "salt taffy" },
      { synonyms: [["brine", "salt water"]] },
    );
    expect(await index.finds("match", "brine taffy", { operator: "and" })).toBe("a");
  });

  test("a long phrase needs no shingles", async () => {
    const text = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen";
    const index = await indexOf({ pairs: withFilters("shingle") }, { tokenizer: "pairs" }, { a: text, b: "two one" });
    expect(await index.finds("phrase", text)).toBe("a");
    expect(await index.finds("term", "two one")).toBe("b");
  });

  test("a path is found under each of its ancestors", async () => {
    const field = { tokenizer: "path", search_tokenizer: "raw" };
    const index = await indexOf({ path: { tokenizer: "path_hierarchy" } }, field, {
      a: "/usr/local/bin",
      b: ["/usr/lib", "/etc"],
    });
    expect([
      await index.finds("match", "/usr"),
      await index.finds("match", "/usr/local"),
      await index.finds("match", "/us"),
    ]).toEqual(["ab", "a", ""]);
  });

  test.each([
    [
      "html_strip",
      "<p>😀 Fish&nbsp;&amp; <b>chips</b></p><script>chips</script>",
      "chips",
      "<p>😀 Fish&nbsp;&amp; <b>[chips]</b></p><script>chips</script>",
    ],
    ["html_strip", "caf&eacute; <a title='>'>noir</a>", "café noir", "[caf&eacute;] <a title='>'>[noir]</a>"],
    [{ type: "mapping", mappings: [":) => happy", "ph => f"] }, "a photo :) ok", "foto happy", "a [photo] [:)] ok"],
    [
      { type: "pattern_replace", pattern: "(\\d+)-(\\d+)", replacement: "$2$1" },
      "call 12-345 now",
      "34512 now",
      "call [12-345] [now]",
    ],
  ])("highlights keep their offsets through %j", async (charFilter, text, value, marked) => {
    const index = await indexOf(
      { own: { char_filter: [charFilter], ...withFilters() } },
      { tokenizer: "own" },
      { a: text },
    );
    expect(await index.marks(value)).toBe(marked);
  });

  test("an analyzer joins a full index, changes only while it indexes nothing, and outlives a reindex", async () => {
    const index = await indexOf({ query: withFilters() }, { search_tokenizer: "query" }, { a: "sofa" });
    const analyzers = {
      query: withFilters({ type: "synonym", synonyms: ["couch => sofa"] }),
      "letters.only": { tokenizer: "letter" },
    };
    await index.call("schema.update", {
      analyzers,
      add_fields: [{ name: "w", type: "text", tokenizer: "letters.only" }],
    });
    await index.call("doc.add", { document: { id: "b", w: "R2D2" }, refresh: true });
    await expect(
      index.call("schema.update", { analyzers: { "letters.only": { tokenizer: "keyword" } } }),
    ).rejects.toMatchObject(refusal("INVALID_SCHEMA", /db\.reindex/));
    expect(await index.finish("db.reindex")).toMatchObject({ status: "succeeded" });
    expect(await index.finds("match", "Couch")).toBe("a");
    expect(await index.matching({ type: "match", field: "w", value: "D" })).toEqual(["b"]);
    expect((await index.call("schema.get")).analyzers).toEqual(analyzers);
  });

  test("patterns that would take quadratic or exponential time finish", async () => {
    const char_filter = ["html_strip", { type: "pattern_replace", pattern: "(a+)+b|.*z|a", replacement: "" }];
    const text = `${"a".repeat(100_000)} ${"<i x='".repeat(20_000)} end`;
    const index = await indexOf({ own: { char_filter, tokenizer: "letter" } }, { tokenizer: "own" }, { a: text });
    expect(await index.finds("match", "end")).toBe("a");
  });
});

describe.runIf(engine === "embedded")("a custom analyzer that cannot run", () => {
  const grams = { type: "ngram", min_gram: 1, max_gram: 20 };
  test.each([
    [{ tokenizer: grams, filter: [grams] }, /44100 times/],
    [{ tokenizer: { ...grams, max_gram: 1000 } }, /times a text's size/],
    [withFilters({ type: "shingle", max_shingle_size: 50 }), /times a text's size/],
    [withFilters(...Array(12).fill({ type: "synonym", synonyms: ["a => a a"] })), /4096 times/],
    [{ char_filter: Array(10).fill({ type: "mapping", mappings: ["a => aa"] }), tokenizer: "keyword" }, /1024 times/],
    [{ tokenizer: { ...grams, min_gram: 30 } }, /"own".*max_gram is only 20/],
    [withFilters({ type: "length", min: 5, max: 2 }), /max is only 2/],
    [{ tokenizer: { type: "ngram", token_chars: ["custom"] } }, /custom_token_chars/],
    [{ tokenizer: { type: "pattern", pattern: "(?<=a)b" } }, /look-around/],
    [{ tokenizer: { type: "pattern", pattern: "(a)\\1" } }, /backreferences/],
    [{ tokenizer: { type: "pattern", pattern: "(\\p{L}{100}){100}" } }, /too large/],
    [{ tokenizer: { type: "pattern", pattern: "a", group: 1 } }, /"group" is 1/],
    [{ tokenizer: { type: "pattern", flags: "CASE_INSENSITIV" } }, /CASE_INSENSITIVE/],
    [
      { char_filter: [{ type: "pattern_replace", pattern: "a", replacement: "$1" }], tokenizer: "keyword" },
      /"replacement"/,
    ],
    [{ char_filter: [{ type: "mapping", mappings: ["a -> b"] }], tokenizer: "keyword" }, /a -> b/],
    [{ tokenizer: "standrad" }, /standard/],
    [withFilters({ type: "lowercse" }), /lowercase/],
    [withFilters({ type: "stop", stopword: [] }), /stopwords/],
    [withFilters({ type: "stop", stopwords: "_klingon_" }), /_french_/],
    [withFilters({ type: "stemmer", language: "germn" }), /"german"/],
    [withFilters({ type: "synonym", synonyms: ["a => b => c"] }), /a => b => c/],
  ])("%j is refused", async (own, message) => {
    await expect(indexOf({ own }, {}, {})).rejects.toMatchObject(refusal("INVALID_SCHEMA", message));
  });

  test("nor may a field name an unknown one, or an analyzer hide a tokenizer", async () => {
    const own = withFilters();
    await expect(indexOf({ own }, { search_tokenizer: "onw" }, {})).rejects.toMatchObject(
      refusal("INVALID_SCHEMA", /"own"/),
    );
    await expect(indexOf({}, { tokenizer: "constructor" }, {})).rejects.toMatchObject(refusal("INVALID_SCHEMA"));
    await expect(indexOf({ raw: own }, {}, {})).rejects.toMatchObject(refusal("INVALID_SCHEMA", /built-in/));
  });

  test("a text whose tokens would not fit in memory is refused, and the index goes on", async () => {
    const index = await indexOf({ own: { tokenizer: grams } }, { tokenizer: "own" }, { a: "tide" });
    const document = { id: "b", v: "0123456789".repeat(500_000) };
    await expect(index.call("doc.add", { document })).rejects.toMatchObject(refusal("LIMIT_EXCEEDED", /memory_bytes/));
    await expect(index.finds("match", document.v.slice(0, 100_000))).rejects.toMatchObject(refusal("LIMIT_EXCEEDED"));
    expect(await index.finds("match", "id")).toBe("a");
  });
});
