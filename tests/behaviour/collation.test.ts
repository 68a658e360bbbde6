// Node's own ICU gives the expected orders.
import { beforeAll, describe, expect, test } from "vitest";
import { createIndex, engine, type Index, refusal, useDaemon } from "./engine.js";

const daemon = useDaemon();
// biome-ignore format: a list of names
const NAMES = [
  "Banana", "apple", "Éclair", "eclair", "Zebra", "Äpfel", "Ørn", "Öl", "ñu", "nube", "chata", "hora", "Müller", "Mueller",
  "Muller", "item 10", "item 9", "a b", "ab", "a-c", "Яблоко", "ёж", "Αθήνα", "北京", "上海", "ılık", "ilk", "",
];

let index: Index;
beforeAll(async () => {
  const fields = [
    { name: "n", type: "u64" },
    { name: "name", type: "str" },
    { name: "title", type: "text", fast: true },
    { name: "tags", type: "str" },
  ];
  index = await createIndex(daemon(), { fields });
  const documents = NAMES.map((name, n) => ({ n, name, title: name }));
  for (const start of [0, 10, 20])
    await index.call("doc.add_batch", { documents: documents.slice(start, start + 10), refresh: true });
  const tagged = [
    { n: 100, tags: ["Zebra", "apple"] },
    { n: 101, tags: "Éclair" },
    { n: 102, tags: ["Banana", "fig"] },
  ];
  await index.call("doc.add_batch", { documents: tagged, refresh: true });
});

const sorted = async (sort: object[], params = {}) =>
  (await index.call("search.query", { sort, limit: 100, ...params })).hits.map(({ doc }) => doc.name ?? doc.n);

describe(`collations on the ${engine} engine`, () => {
  test.each(["en", "de", "de-u-co-phonebk", "sv-SE", "es", "cs", "tr", "ru", "zh", "en-u-kn"])(
    "%s",
    async (collation) => {
      const expected = NAMES.toSorted(new Intl.Collator(collation).compare);
      // Documents without the field come last, either way.
      expect(await sorted([{ field: "name", collation }])).toEqual([...expected, 100, 101, 102]);
      expect(await sorted([{ field: "title", collation, order: "desc" }])).toEqual([
        ...expected.toReversed(),
        100,
        101,
        102,
      ]);
      expect(await sorted([{ field: "name", collation }], { offset: 5, limit: 3 })).toEqual(expected.slice(5, 8));
    },
  );

  test("a few matches sort among themselves, and leave no wrong order for the next search", async () => {
    const sort = [{ field: "name", collation: "fr" }];
    expect(await sorted(sort, { filter: { type: "range", field: "n", lt: 2 } })).toEqual(["apple", "Banana"]);
    expect((await sorted(sort)).slice(0, NAMES.length)).toEqual(NAMES.toSorted(new Intl.Collator("fr").compare));
  });

  test("an array sorts by its first value in the direction of the sort", async () => {
    const filter = { type: "exists", field: "tags" };
    expect(await sorted([{ field: "tags", collation: "en" }], { filter })).toEqual([100, 102, 101]);
    expect(await sorted([{ field: "tags", collation: "en", order: "desc" }], { filter })).toEqual([100, 102, 101]);
    expect(await sorted([{ field: "tags" }], { filter })).toEqual([102, 100, 101]);
  });

  test.each([
    [{ field: "name", collation: "de_DE" }, /language tag/],
    [{ field: "name", collation: "german" }, /language tag/],
    [{ field: "n", collation: "de" }, /u64/],
    [{ field: "_score", collation: "de" }, /score/],
  ])("%j is refused", async (key, message) => {
    await expect(sorted([key])).rejects.toMatchObject(refusal("INVALID_QUERY", message));
  });
});
