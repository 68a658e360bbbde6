import { describe, expect, test } from "vitest";
import { STEMMED_LANGUAGES, type Tokenizer } from "../../schemas/fields.js";
import { daemon, expectRefusal, indexOf, indexOfValues, shareDaemon } from "./support.js";

shareDaemon();

const texts = (tokenizer: Tokenizer, values: Record<string, unknown>) =>
  indexOfValues({ type: "text", tokenizer }, values);
const match = (value: string, options: object = {}) => ({ type: "match", field: "v", value, ...options });
const phrase = (value: string, slop?: number) => ({ type: "phrase", field: "v", value, slop });

describe("the default tokenizer", () => {
  test.each([
    ["Café", "CAFE"],
    ["cafe\u0301", "café"],
    ["Straße", "STRASSE"],
    ["ﬁsh", "fish"],
    ["ＴＯＫＹＯ", "tokyo"],
    ["İstanbul", "istanbul"],
    ["ΟΔΌΣ", "οδος"],
    ["Łódź", "lodz"],
    ["don’t", "don't"],
    ["ｶﾞｲﾄﾞ", "ガイド"],
    ["한국".normalize("NFD"), "한국"],
    ["हिन्दी भाषा", "हिन्दी"],
    ["well-known", "known"],
    [`sha256: ${"9f86d081".repeat(8)}.`, "9F86D081".repeat(8)],
  ])("finds %s by %s", async (held, typed) => {
    expect(await (await texts("default", { a: held, b: "other" })).found(match(typed))).toEqual(["a"]);
  });

  test.each([
    ["Chinese", "北京", "我爱北京天安门", "京城在北方"],
    ["Japanese", "東京", "私は東京に住んでいます", "京都の東"],
    ["katakana", "ラーメン", "味噌ラーメンを食べた", "メロンとカラメル"],
    ["Korean", "서울", "나는 서울에서 산다", "울산에서"],
    ["mixed", "手机", "iPhone手机壳", "手，机"],
  ])("in %s, %s matches where it stands together, not apart", async (_script, typed, together, apart) => {
    const index = await texts("default", { together, apart });
    for (const query of [
      match(typed),
      phrase(typed),
      { type: "query_string", value: typed },
      match(typed, { prefix: true }),
    ]) {
      expect(await index.found(query), JSON.stringify(query)).toEqual(["together"]);
    }
    expect(await index.found(match(typed[0]))).toEqual(["apart", "together"]);
  });

  test("a Chinese query of several words needs no spaces either", async () => {
    const index = await texts("default", { both: "大学在北京", exact: "北京大学", one: "北京烤鸭", none: "学生" });
    const ranked = await index.ranked(match("北京大学"));
    expect([ranked[0], ranked.length]).toEqual(["exact", 3]);
  });
});

test("raw keeps a text whole, and whitespace splits only at spaces", async () => {
  const values = { a: "C++ and C#", b: "c++" };
  const raw = await texts("raw", values);
  const spaced = await texts("whitespace", values);
  expect([await raw.found(match("C++ and C#")), await raw.found(match("C++"))]).toEqual([["a"], []]);
  expect([await spaced.found(match("C++")), await spaced.found(match("C"))]).toEqual([["a"], []]);
  expect(await spaced.found({ type: "prefix", field: "v", value: "C" })).toEqual(["a"]);
});

test("ngram finds every piece of a word, and only pieces", async () => {
  const index = await texts("ngram", { a: "Lighthouse keeper", b: "ligament, ghost, thou", c: "use" });
  const word = "lighthouse";
  for (let start = 0; start < word.length; start++) {
    for (let end = start + 1; end <= word.length; end++) {
      const piece = word.slice(start, end);
      const others = [...("ligament ghost thou".includes(piece) ? ["b"] : []), ...("use".includes(piece) ? ["c"] : [])];
      expect(await index.found(match(piece)), piece).toEqual(["a", ...others]);
    }
  }
  expect(await index.found(match("housekeeper"))).toEqual([]);
  expect(await index.found(match("HOUS eep", { operator: "and" }))).toEqual(["a"]);
  expect(await index.found(phrase("lighthouse keeper"))).toEqual(["a"]);
});

// biome-ignore format: a table reads better in rows
const INFLECTIONS = {
  ar: ["الكتاب", "كتاب"], da: ["husene", "huset"], de: ["Häuser", "Haus"], el: ["ανθρώπους", "άνθρωπος"],
  en: ["running", "runs"], es: ["canciones", "canción"], fi: ["talossa", "talosta"], fr: ["chevaux", "cheval"],
  hu: ["házakban", "házak"], it: ["gatti", "gatto"], nl: ["boeken", "boek"], no: ["bilene", "bilen"],
  pt: ["meninas", "menino"], ro: ["copiilor", "copii"], ru: ["книгами", "книга"], sv: ["flickorna", "flicka"],
  ta: ["வீடுகள்", "வீடு"], tr: ["kitapları", "kitaplar"],
};

test.each(STEMMED_LANGUAGES)(
  "%s_stem finds a word by another of its forms, which default does not",
  async (language) => {
    const [held, value] = INFLECTIONS[language];
    const index = await indexOf(
      { v: { type: "text", tokenizer: `${language}_stem` }, plain: "text" },
      { a: { v: held, plain: held } },
    );
    expect(await index.found(match(value))).toEqual(["a"]);
    expect(await index.found({ type: "match", field: "plain", value })).toEqual([]);
  },
);

describe("synonyms", () => {
  const values = {
    couch: "a red couch",
    sofa: "two Sofas",
    nyc: "NYC at night",
    city: "New York at night",
    apart: "York is new",
  };
  const synonyms = [
    ["sofa", "couch"],
    ["NYC", "new york"],
  ];

  async function create() {
    const index = await texts("en_stem", values);
    await index.call("schema.update", { synonyms });
    return index;
  }

  test("words and phrases are equal both ways, for documents written before too", async () => {
    const index = await create();
    expect(await index.found(match("couches"))).toEqual(["couch", "sofa"]);
    expect(await index.found(match("nyc"))).toEqual(["city", "nyc"]);
    expect(await index.found(match("new york night", { operator: "and" }))).toEqual(["city", "nyc"]);
    expect(await index.found(match("new york"))).toEqual(["apart", "city", "nyc"]);
    expect(await index.found(phrase("red sofa"))).toEqual(["couch"]);
    expect(await index.found(phrase("nyc at night"))).toEqual(["city", "nyc"]);
    expect(await index.found({ type: "query_string", value: "v:sofa AND red" })).toEqual(["couch"]);
    expect(await index.found({ type: "term", field: "v", value: "sofa" })).toEqual(["sofa"]);
  });

  test("they survive a restart, and a new list replaces the old", async () => {
    const index = await create();
    await daemon.restart();
    expect(await index.found(match("sofa"))).toEqual(["couch", "sofa"]);
    expect(await index.call("schema.update", { synonyms: [] })).toMatchObject({ synonyms: [] });
    expect(await index.found(match("sofa"))).toEqual(["sofa"]);
  });
});

test("schema.analyze gives each token with its place in the text", async () => {
  const index = await indexOf({ v: { type: "text", tokenizer: "en_stem" }, tag: "str", n: "u64" });
  const text = "😀 Cafés, 北京";
  const analyze = async (field?: string) =>
    (await index.call("schema.analyze", { text, field })).tokens.map((token) => [
      token.text,
      text.slice(token.start, token.end),
    ]);
  expect(await analyze()).toEqual([
    ["cafes", "Cafés"],
    ["北", "北"],
    ["京", "京"],
  ]);
  expect((await analyze("v"))[0]).toEqual(["cafe", "Cafés"]);
  expect(await analyze("tag")).toEqual([[text, text]]);
  await expectRefusal(analyze("w"), "INVALID_QUERY", ["field"], '"w"');
  await expectRefusal(analyze("n"), "INVALID_QUERY", ["field"], "u64");
});

describe("search.suggest", () => {
  test("gives whole words of live documents, commonest first", async () => {
    const index = await indexOf(
      { v: { type: "text", tokenizer: "en_stem" } },
      { a: { v: "Running running runner" }, gone: { v: "runway runner" } },
      { b: { v: "running rúns" }, c: { v: "rain" } },
    );
    await index.call("doc.delete", { id: "gone", refresh: true });
    const suggest = async (prefix: string, limit?: number) =>
      (await index.call("search.suggest", { field: "v", prefix, limit })).suggestions;
    expect(await suggest("RÚN")).toEqual([
      { text: "running", doc_count: 2 },
      { text: "runner", doc_count: 1 },
      { text: "runs", doc_count: 1 },
    ]);
    expect(await suggest("", 1)).toEqual([{ text: "running", doc_count: 2 }]);
    expect(await suggest("x")).toEqual([]);
  });

  test("gives whole values of a str field, and refuses a number", async () => {
    const index = await indexOf({ tag: "str", n: "u64" }, { a: { tag: ["New York", "newt"] } });
    expect(await index.call("search.suggest", { field: "tag", prefix: "New" })).toEqual({
      suggestions: [{ text: "New York", doc_count: 1 }],
    });
    await expectRefusal(index.call("search.suggest", { field: "n", prefix: "1" }), "INVALID_QUERY", ["field"], "u64");
  });
});
