import { expect, test } from "vitest";
import { DuplicateFinder } from "../../cli/import/duplicates.js";

const distinct = Array.from({ length: 30_000 }, (_, n) => `order-${n}`);

test.each([
  ["all differ", distinct, false],
  ["the first comes again last", [...distinct, "order-0"], true],
  ["all are the same", distinct.map(() => "x"), true],
])("among more ids than memory holds, %s", async (_, ids, repeats) => {
  const finder = new DuplicateFinder(4000);
  for (const id of ids) {
    finder.add(id);
    await finder.spillIfFull();
  }
  expect(await finder.hasDuplicates()).toBe(repeats);
  await finder.close();
});
