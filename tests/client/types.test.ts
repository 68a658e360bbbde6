import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile, makeProject } from "./compile.js";

const read = (name: string) => readFileSync(new URL(`types/${name}`, import.meta.url), "utf8");

test("what must compile does, with the expected types", () => {
  expect(compile(makeProject({ "books.ts": read("books.ts"), "accepted.ts": read("accepted.ts") }))).toEqual([]);
});

test("what must not compile fails, and each error says why", () => {
  const lines = read("refused.ts").split("\n");
  const directive = "// @ts-expect-error ";
  const refused = lines.map((line) => (line.startsWith(directive) ? "" : line)).join("\n");

  const errors = compile(makeProject({ "books.ts": read("books.ts"), "refused.ts": refused }));

  const expected = lines.flatMap((line, at) =>
    line.startsWith(directive) ? [{ place: `refused.ts(${at + 2},`, words: line.slice(directive.length) }] : [],
  );
  for (const { place, words } of expected) {
    expect.soft(errors.filter((error) => error.startsWith(place)).join(""), place).toContain(words);
  }
  expect(errors.filter((error) => !expected.some(({ place }) => error.startsWith(place)))).toEqual([]);
});

test.for([
  'books.search({ query: q.and(q.match("title", "sea"), q.term("yaer", 1)) })',
  'books.count(q.and(q.all(), q.or(q.term("lent", true), q.not(q.range("yaer", { lt: 1 })))))',
  'books.search({ filter: q.or(undefined, Date.now() > 0 && q.match(["title", "yaer^2"], "sea")) })',
  'books.deleteByQuery(q.not(q.boolean({ filter: [{ type: "exists", field: "yaer" }] })))',
])("a wrong field is one short line, which starts by naming it: %s", (call) => {
  const program = `import { q } from "sockdex/client"; import { books } from "./books.js";\n${call};`;

  const errors = compile(makeProject({ "books.ts": read("books.ts"), "wrong.ts": program }));

  expect(errors).toEqual([expect.stringMatching(/^.{0,80}"The schema has no field yaer\.".*\n$/)]);
  expect(errors[0].length).toBeLessThan(450);
});
