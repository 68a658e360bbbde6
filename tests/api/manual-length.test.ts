import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const ROOT = new URL("../../", import.meta.url);

test("the README and docs/ have under 25,000 words, as `wc -w` counts them", () => {
  const pages = readdirSync(new URL("docs", ROOT)).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []));
  const text = ["README.md", ...pages].map((page) => readFileSync(new URL(page, ROOT), "utf8")).join("\n");

  expect(text.match(/\S+/g).length).toBeLessThan(25_000);
});
