import { describe, expect } from "vitest";
import { isSignedAmount, mayBeDiallingCode } from "../../cli/import/numbers.js";
import { test } from "./imported.js";
import { row, xlsx } from "./workbook-files.js";

type Rows = (string | number)[][];

const table: Rows = [
  ["n", "region", "people"],
  [1, "North", 1200],
  [2, "South", 3400],
  [3, "West", 560],
];
const documents = table.slice(1).map(([n, region, people]) => ({ n, region, people }));

const lines = (count: number, cells: (at: number) => Rows[number]): Rows =>
  Array.from({ length: count }, (_, at) => cells(at));
const sentence = "These figures are rounded, so that they may not add up, and some are estimates.";

/** Text is not quoted, so its commas split it. */
const csv = (rows: Rows, separator = ",") => rows.map((cells) => `${cells.join(separator)}\n`).join("");
const paddedCsv = (rows: Rows) => csv(rows.map((cells) => [0, 1, 2].map((at) => `"${cells[at] ?? ""}"`)));
const sheet = (rows: Rows) => xlsx(rows.map((cells) => row(...cells)).join(""));
const inEachFormat = (rows: Rows): [string, string | Buffer][] => [
  ["commas.csv", csv(rows)],
  ["semicolons.csv", csv(rows, ";")],
  ["padded.csv", paddedCsv(rows)],
  ["sheet.xlsx", sheet(rows)],
];

describe("the header is found", () => {
  test.for<[string, Rows]>([
    ["prose that splits into as many cells", [["Population"], [sentence], [sentence]]],
    ["a title that splits into as many cells", [["Population, by region, all ages"]]],
    ["more prose than table", [...lines(150, (at) => [`${sentence}${", or so".repeat(at % 3)}`]), []]],
    ["labels", [["Title:", "Population"], ["Released: 1 March, 2024"], ["Unit:", "people"]]],
    ["more pairs than rows", [...lines(12, (at) => [`Key ${at}`, `value ${at}`]), []]],
  ])("under %s", async ([, above], { imported }) => {
    for (const [name, content] of inEachFormat([...above, ...table])) {
      expect(await imported(name, content), name).toMatchObject({
        documents,
        notes: expect.stringContaining(`${name}:${above.length + 1} was taken as the header`),
      });
    }
  });

  test.for<[string, string, object[]]>([
    [
      "of a table with no numbers",
      `${sentence}\n\nname,town,job\nAda,Leeds,cook\nAda,Leeds,cook`,
      Array(2).fill({ name: "Ada", town: "Leeds", job: "cook" }),
    ],
    [
      "of two columns, under pairs",
      "Title,Prices\nUnit,euro\n\nn,price\n1,5\n2,6",
      [
        { n: 1, price: 5 },
        { n: 2, price: 6 },
      ],
    ],
    [
      "that names years",
      "Table 1, people, by year\nn,2023,2024\n1,5,6\n2,7,8",
      [
        { n: 1, 2023: 5, 2024: 6 },
        { n: 2, 2023: 7, 2024: 8 },
      ],
    ],
    [
      "in a comment",
      "# made today\n#k,n\na,1\nb,2",
      [
        { "#k": "a", n: 1 },
        { "#k": "b", n: 2 },
      ],
    ],
    [
      "with spaces and long names",
      "n, how old are you now?\n1,30\n2,40",
      [
        { n: 1, "how old are you now?": 30 },
        { n: 2, "how old are you now?": 40 },
      ],
    ],
    ["over sparse rows", "n,a,b,c\n1,,,\n2,x,,\n3,,,", [{ n: 1 }, { n: 2, a: "x" }, { n: 3 }]],
    [
      "over a blank line",
      "n,name\n\n1,a\n2,b",
      [
        { n: 1, name: "a" },
        { n: 2, name: "b" },
      ],
    ],
    ["that names half its columns", "n,,c,\n1,x,y,5", [{ n: 1, column_2: "x", c: "y", column_4: 5 }]],
    ["that starts like a label", "Unnamed: 0,b,c\nx,y,z", [{ "Unnamed: 0": "x", b: "y", c: "z" }]],
    ["over a unit in words", "n,people\n,Persons\n1,5", [{ n: 1, people: 5 }]],
    ["under facts as wide as it", "Id,187,Oslo\n\nn,min,max\n1,2,3", [{ n: 1, min: 2, max: 3 }]],
    ["of one column, under prose", `${sentence}\n\nn\n1\n2`, [{ n: 1 }, { n: 2 }]],
  ])("%s", async ([, content, expected], { imported }) => {
    expect((await imported("a.csv", content)).documents).toEqual(expected);
  });

  test("in two rows, which are joined", async ({ imported }) => {
    const rows = [["People"], ["n", 2023, "", 2024, ""], ["", "men", "women", "men", "women"], [1, 5, 6, 7, 8]];
    for (const [name, content] of [
      ["a.csv", csv(rows)],
      ["a.xlsx", sheet(rows)],
    ] as const) {
      expect(await imported(name, content), name).toMatchObject({
        documents: [{ n: 1, "2023 men": 5, "2023 women": 6, "2024 men": 7, "2024 women": 8 }],
        notes: expect.stringContaining("joined into one header"),
      });
    }
  });

  test("of one column, though some of its rows hold a separator", async ({ imported }) => {
    const { documents, notes } = await imported("a.csv", "name\nAda\nBo;Cy\nDi;Ed\nFay\nGus\nHal\nIda\nJo");
    expect(documents).toHaveLength(8);
    expect(notes).toBe("");
  });
});

describe("under the table", () => {
  test.for<[string, Rows, string]>([
    ["a source", [["Source: Census, table 4, 2021"]], ":5: .* looks like a footnote"],
    [
      "notes after a gap",
      [[], ["Notes"], [1, "Rounded to the nearest ten."], [sentence], ["* estimate"]],
      ":6: .* first of 4 footnotes",
    ],
    [
      "totals and a note",
      [["Total", "", 5160], [], [sentence]],
      ":5 looks like a row of totals.*\n.*:7: .* a footnote",
    ],
  ])("%s is left out, with a note", async ([, below, note], { imported }) => {
    for (const [name, content] of inEachFormat([...table, ...below])) {
      expect(await imported(name, content), name).toMatchObject({ documents, notes: expect.stringMatching(note) });
    }
  });

  test("a rule starts footnotes, and another table is noted", async ({ imported }) => {
    expect((await imported("a.csv", csv([...table, ["__________"], ["Provisional"]]))).documents).toEqual(documents);
    const { notes } = await imported("a.csv", csv([...table, [], ["rank", "town", "area"], [1, "Leeds", 552]]));
    expect(notes).toContain("a.csv:6 looks like the header of another table");
  });

  test("rows that only resemble footnotes are kept, and all rows with --header-line", async ({ imported }) => {
    const books = "title,year\nEmma,1815\n\nNotes from the Underground,\nPersuasion,1817\nThe Mill on the Floss,\n";
    expect((await imported("a.csv", books)).documents).toHaveLength(4);
    const noted = csv([...table, ["Source: Census"]]);
    expect((await imported("a.csv", noted, "--header-line", "1")).documents).toHaveLength(4);
  });
});

test("space after a closing quote is dropped, and quotes that are content are kept", async ({ imported }) => {
  const cells = ['"Rope, 10 m" ', '"a ""b"" c"\t', '"Rope" is sold out', '"""Ahoy"" "'];
  const content = `"name" ,n\n${cells.map((cell, n) => `${cell},${n}\n`).join("")}`;
  const names = (await imported("a.csv", content)).documents.map(({ name }) => name);
  expect(names).toEqual(["Rope, 10 m", 'a "b" c', '"Rope" is sold out', '"Ahoy"']);
});

test("a dialling code is told from a signed change by the values beside it", () => {
  expect(["+47", "+1 684", "47", "+1.5", "+3%", "-2"].filter(mayBeDiallingCode)).toEqual(["+47", "+1 684"]);
  const cells = ["+47", "47", "+1.0", "-2", "0", "+3%"];
  expect(cells.filter((cell) => isSignedAmount(cell, Number.parseFloat(cell)))).toEqual(["+1.0", "-2", "0", "+3%"]);
});
