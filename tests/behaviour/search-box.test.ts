import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, engine, type Index, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
const box = (value: string, options = {}) => ({ type: "search_box", value, ...options });

/** An index of titles. It has no id field, so that only the titles are searched. */
async function titles(all: (string | string[])[], schema = {}, field = {}) {
  const fields = [{ name: "title", type: "text", ...field }];
  const index = await createIndex(
    daemon(),
    { fields, ...schema },
    all.map((title) => ({ title })),
  );
  const search = async (text: string, params = {}) =>
    (await index.call("search.query", { query: box(text), limit: 100, ...params })).hits;
  return {
    ranked: async (text: string) => (await search(text)).map(({ doc }) => doc.title),
    marked: async (text: string) =>
      (await search(text, { highlight: { fields: ["title"], pre: "[", post: "]", escape: false } }))[0].highlight
        .title[0],
  };
}

describe(`what a search box finds on the ${engine} engine`, () => {
  let shelf: Awaited<ReturnType<typeof titles>>;
  beforeAll(async () => {
    // biome-ignore format: a list of titles
    shelf = await titles([
      "Lighthouse keepers", "New York stories", "Wi-Fi at home", "java.io.IOException", "invoice_final.pdf",
      "sales@acme.example", "De l'eau", "Eugene O'Neill", "Report 2018", "Pizza 🍕", "أحمد", "東京都の地図", "Cat",
      "Thumbs 👍🏽", "Pi is 3.14", "1,5 kg at 2,000", "The open sea", "Salt water taffy",
    ], { synonyms: [["ocean", "sea"], ["brine", "salt water"]] });
  });

  test.each([
    ["keepres", "Lighthouse [keepers]"],
    ["lihgthuose", "[Lighthouse] keepers"],
    ["lighth", "[Lighthouse] keepers"],
    ["lihgth", "[Lighthouse] keepers"],
    ["light house", "[Lighthouse] keepers"],
    ["light hou", "[Lighthouse] keepers"],
    ["newyork", "[New] [York] stories"],
    ["newyo", "[New] [York] stories"],
    ["wifi", "[Wi]-[Fi] at home"],
    ["wi fi", "[Wi]-[Fi] at home"],
    ["IOException", "java.io.[IOException]"],
    ["io.IOException", "java.[io].[IOException]"],
    ["invoice ", "[invoice]_final.pdf"],
    ["acme ", "sales@[acme].example"],
    ["eau", "De l'[eau]"],
    ["oneill", "Eugene [O'Neill]"],
    ["o’neill", "Eugene [O'Neill]"],
    ["o'niell", "Eugene [O'Neill]"],
    ["neill", "Eugene [O'Neill]"],
    ["🍕", "Pizza [🍕]"],
    ["👍", "Thumbs [👍🏽]"],
    ["احمد", "[أحمد]"],
    ["京都", "東[京都]の地図"],
    ["2000", "1,5 kg at [2,000]"],
    ["3.14", "Pi is [3.14]"],
    ["ocean", "The open [sea]"],
    ["ocaen", "The open [sea]"],
    ["brine", "[Salt] [water] taffy"],
    ["report zzyzx", "[Report] 2018"],
  ])("%s finds and marks %s", async (text, marked) => {
    expect(await shelf.marked(text)).toBe(marked);
  });

  test.each([
    ["a number has no typos", "2019"],
    ["nor is a decimal its digits", "314"],
    ["nor with a comma", "15 "],
    ["a word that is too long to index is not blank", "a".repeat(300)],
    ["a short word has none", "cut"],
    ["a word of five letters has only one", "tifzy"],
    ["two typos leave the first letter right", "nighthuose"],
    ["a space ends the last word", "lighth "],
    ["only the last word may be unfinished", "lighth zzyzx"],
  ])("%s", async (_, text) => {
    expect(await shelf.ranked(text)).toEqual([]);
  });

  test.each(["", "  \t", "?!"])("%j matches everything", async (text) => {
    expect(await shelf.ranked(text)).toHaveLength(18);
  });

  test.each([
    ['"unclosed (title:* OR cat', 1],
    ["cat \ud800 \0 \uffff\ufdd0", 1],
    [`cat ${"x".repeat(5_000_000)}`, 1],
    [`cat ${Array.from({ length: 50_000 }, (_, at) => `word${at.toString(26).replace(/\d/g, "z")}`).join(" ")}`, 1],
    [`cat ${"a_".repeat(120)} ${"東".repeat(3000)}`, 1],
    [`cat абвгдеёжзийклмнопрстуфхцчшщъыьэю`, 1],
  ])("no text makes it fail: %#", async (text, atLeast) => {
    expect((await shelf.ranked(text)).length).toBeGreaterThanOrEqual(atLeast);
  });
});

describe(`the order of a search box on the ${engine} engine`, () => {
  // Each index is written worst first, so that a tie would fail.
  test.each([
    ["more of the words", "red wool scarf", ["A long scarf of wool that is rde and red", "Red scarf", "Wool"]],
    ["then fewer typos", "harbour light", ["The light of the old harbour", "Harbour night", "Harbor night"]],
    ["then the whole field", "gardening", ["Gardening", "The Gardening of Gardening"]],
    ["the whole field, with a typo too", "gardenning", ["Gardening", "The Gardening of Gardening"]],
    ["then words together", "open sea", ["Out on the wide and open sea again", "Sea sea, open open"]],
    ["a finished word before a longer one", "car", ["The old car wash", "Carpet"]],
    ["the typed spelling before a joined one", "light house", ["The light house", "Lighthouse"]],
    ["a joined one before a typo", "light house", ["The lighthouse", "Light horse"]],
    ["a symbol that was typed", "f#", ["Programming in F#", "F"]],
    ["and one that was not", "f", ["F", "F#"]],
    ["each symbol by itself", "c++", ["C++ primer", "C"]],
    ["an accent that was typed", "résumé", ["Writing a résumé", "Resume"]],
    ["and one that was not", "resume", ["Resume", "Résumé"]],
    ["an emoji is a word", "pizza 🍕", ["Pizza night 🍕", "Pizza"]],
    ["a lone symbol is less than a word", "rock & roll", ["Rock & Roll", "Rock and Roll", "Rock & Pop"]],
    ["a whole item of an array", "sea", [["Old boats", "Sea"], "Sea sea"]],
  ])("%s", async (_, text, best) => {
    expect(await (await titles(best.toReversed())).ranked(text)).toEqual(best);
  });

  test.runIf(engine === "embedded")("a long text that no document has whole goes by its rare words", async () => {
    const common = ["What is the use of it", "What is the time of day", "Of what is the sea made"];
    const shelf = await titles([...common, "Boundary layer"]);
    expect((await shelf.ranked("what is the thickness of a boundary layer"))[0]).toBe("Boundary layer");
  });

  test.runIf(engine === "embedded")("nearer words come first", async () => {
    const best = ["a b c d e f g red fox", "red old fox a b c d e", "red big old fox a b", "red a b c d fox"];
    expect(await (await titles(best.toReversed())).ranked("red fox")).toEqual(best);
  });
});

describe(`the fields of a search box on the ${engine} engine`, () => {
  let index: Index;
  beforeAll(async () => {
    const fields = [
      { name: "id", type: "u64" },
      { name: "title", type: "text", tokenizer: "en_stem" },
      { name: "brand", type: "str" },
      { name: "code", type: "text", tokenizer: "ngram" },
      { name: "page", type: "text", tokenizer: "html" },
      { name: "secret", type: "str", indexed: false },
      { name: "year", type: "u64" },
    ];
    const analyzers = { html: { char_filter: ["html_strip"], tokenizer: "whitespace" } };
    index = await createIndex(daemon(), { id_field: "id", fields, analyzers }, [
      { id: 1, title: "Running shoes", brand: "North Star", code: "hovercraft", year: 2019 },
      { id: 2, title: "Star charts", brand: "Acme Corp.", page: "<blockquote>Tide t<b>able</b>s</blockquote>" },
      { id: 3, title: "Shoes, 2019", brand: "ACME", secret: "hidden" },
    ]);
  });

  test.each([
    ["a str by its words", box("corp"), "2"],
    ["every word, in any field, on request", box("acme shoes", { operator: "and" }), "3"],
    ["a stem", box("runs "), "1"],
    ["a piece of a word in an ngram field", box("vercra"), "1"],
    ["what the character filters leave", box("tables"), "2"],
    ["and not what they remove", box("blockquote"), ""],
    ["no field that is not indexed", box("hidden"), ""],
    ["only the given fields", box("star", { fields: ["brand"] }), "1"],
    ["by their weights", box("star", { fields: ["brand^5", "title"] }), "12"],
    ["either way", box("star", { fields: ["brand", "title^5"] }), "21"],
    ["a value of another type", box("2019", { fields: ["title", "year"] }), "13"],
    ["inside another query", { type: "boolean", must: [box("shose")], must_not: [box("nort")] }, "3"],
  ])("%s", async (_, query, ids) => {
    expect((await index.ranked(query)).join("")).toBe(ids);
  });

  test("highlights keep their offsets in every kind of field", async () => {
    const highlight = { fields: ["title", "brand", "code", "page"], escape: false, pre: "[", post: "]" };
    const { hits } = await index.call("search.query", {
      query: box("runs vercra corp tables"),
      highlight,
      sort: [{ field: "id" }],
    });
    expect(hits.map((hit) => hit.highlight)).toEqual([
      { title: ["[Running] shoes"], code: ["ho[vercra]ft"] },
      { brand: ["Acme [Corp]."], page: ["<blockquote>Tide [t<b>able</b>s]</blockquote>"] },
    ]);
  });

  test("a field that was added later is searched too", async () => {
    await index.call("schema.update", { add_fields: [{ name: "maker", type: "str" }] });
    await index.call("doc.add", { document: { id: 4, maker: "Light-House Works" }, refresh: true });
    expect(await index.ranked(box("lighthouse"))).toEqual(["4"]);
  });

  test("an unknown field is still refused", async () => {
    await expect(index.ranked(box("x", { fields: ["titel"] }))).rejects.toMatchObject(
      refusal("INVALID_QUERY", /"title"/),
    );
  });
});
