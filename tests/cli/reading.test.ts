import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import writeWorkbook from "write-excel-file/node";
import type { ReadOptions } from "../../cli/import/source.js";
import { read } from "./read.js";

const column = async (cells: string[], options?: ReadOptions, separator = ",") => {
  const { documents } = await read(
    "t.csv",
    `k${separator}v\n${cells.map((cell) => `x${separator}"${cell}"\n`).join("")}`,
    options,
  );
  return documents.map(({ v }) => v);
};

const csv = "name,price,zip,sold,new\nCafé “Bleu”,1234.5,01234,2024-01-31,true\nMill,-2,75001,2024-02-01,false\n";
const documents = [
  { name: "Café “Bleu”", price: 1234.5, zip: "01234", sold: "2024-01-31", new: true },
  { name: "Mill", price: -2, zip: "75001", sold: "2024-02-01", new: false },
];
const jsonl = documents.map((document) => `${JSON.stringify(document)}\n`).join("");
const [header, first, second] = csv.split("\n");

describe("a file as people save it gives the documents of a clean one", () => {
  test.each<[string, string, string | Uint8Array]>([
    ["clean", "a.csv", csv],
    ["byte-order mark", "a.csv", `\ufeff${csv}`],
    ["UTF-16 with tabs", "a.txt", iconv.encode(`\ufeff${csv.replaceAll(",", "\t")}`, "utf-16le")],
    ["UTF-16 with no mark", "a.csv", iconv.encode(csv, "utf-16be")],
    ["Windows-1252", "a.csv", iconv.encode(csv, "windows-1252")],
    ["decomposed accents", "a.csv", csv.normalize("NFD")],
    ["gzip", "a.csv.gz", gzipSync(csv)],
    ["mixed line ends", "a.csv", `${header}\r\n${first}\r${second}`],
    ["bars", "a.csv", csv.replaceAll(",", "|")],
    ["spaces and quotes", "a.csv", csv.replace(/,([^,\n]*)/g, ', "$1"')],
    [
      "German",
      "a.csv",
      `sep=;\n${csv.replaceAll(",", ";")}`.replace("1234.5", "1.234,5").replace("2024-01-31", "31.01.2024"),
    ],
    [
      "American",
      "a.csv",
      csv
        .replace("1234.5", '"$1,234.50"')
        .replace("-2", "($2)")
        .replace(/2024-0(.)-0?(\d+)/g, "$1/$2/24"),
    ],
    ["title", "a.csv", `Sales, by shop\n\n${csv}`],
    ["padded title", "a.csv", `Sales,,,,\n,,,,\n${csv}`],
    ["comments", "a.csv", `# exported today\n# by, for, and, with\n${csv}`],
    ["group names", "a.csv", `What,,Where,,\n${csv}`],
    ["units and totals", "a.csv", `${header}\n,€,,,\n${first}\n${second}\nTotal,1232.5,,,\n`],
    ["empty rows and a last empty column", "a.csv", `${header},\n\n${first},\n  \n,,,,,\n${second},\n\n`],
    ["JSON Lines", "a.jsonl", jsonl],
    ["JSON Lines under another name", "a.json", `\ufeff${jsonl.replaceAll("\n", "\r\n\r\n")}`],
    ["a JSON array", "a", JSON.stringify(documents)],
    ["an indented array, gzipped", "a.json.gz", gzipSync(JSON.stringify(documents, null, 2))],
    ["indented objects", "a.jsonl", documents.map((document) => JSON.stringify(document, null, 2)).join("\n")],
  ])("%s", async (_, name, content) => {
    expect(await read(name, content)).toMatchObject({
      bad: [],
      types: { name: "text", price: "f64", zip: "text", sold: "date", new: "bool" },
    });
    expect((await read(name, content)).documents).toEqual(documents);
  });

  test("a workbook with a title and two sheets", async () => {
    const rows = documents.map(({ sold, ...rest }) => [
      ...Object.values(rest),
      { value: new Date(sold), format: "dd/mm/yyyy" },
    ]);
    const workbook = await writeWorkbook([
      { sheet: "Rates", data: [["rate"], [1.234]] },
      { sheet: "Sales", data: [["Sales"], [], ["name", "price", "zip", "new", "sold"], ...rows] },
    ]).toBuffer();

    const sales = await read("a.xlsx", workbook);
    expect(sales.documents).toEqual(documents);
    expect(sales.lines).toEqual([4, 5]);
    expect(sales.notes).toContain("--sheet");
    expect((await read("a.xlsx", workbook, { sheet: "Rates" })).documents).toEqual([{ rate: 1.234 }]);
  });

  test("any cells come back from CSV written by RFC 4180", async () => {
    const cell = fc.string({ unit: fc.constantFrom(...'ab",;\t\n\ré 😀'), maxLength: 8 }).map((text) => `<${text}>`);
    const table = fc.array(fc.record({ a: cell, b: cell }), { minLength: 1, maxLength: 5 });
    const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
    const property = fc.asyncProperty(table, fc.constantFrom(",", ";", "\t"), async (rows, separator) => {
      const lines = [["a", "b"], ...rows.map(({ a, b }) => [quoted(a), quoted(b)])];
      expect((await read("t.csv", lines.map((line) => line.join(separator)).join("\r\n"))).documents).toEqual(rows);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("documents, characters and line ends may straddle the chunks of a long file", async () => {
    const many = Array.from({ length: 9000 }, (_, n) => ({ n, text: `€😀 "[{\\ ${"é".repeat(n % 7)}.` }));
    const lines = many.map((document) => JSON.stringify(document));
    const array = await read("a.json", `[${lines.join(",\r\n")}]`);
    for (const found of [array, await read("a.jsonl", lines.join("\r\n"))]) {
      expect(found.documents).toEqual(many);
      expect(found.lines.at(-1)).toBe(9000);
    }
  });
});

describe("what is ambiguous", () => {
  test("day or month first is settled by the column, another column or the flag, and otherwise refused", async () => {
    expect(await column(["01/02/2024", "13/02/2024"])).toEqual(["2024-02-01", "2024-02-13"]);
    expect(await column(["01/02/2024"], { dateOrder: "mdy" })).toEqual(["2024-01-02"]);
    expect((await read("a.csv", "a,b\n01/02/2024,12/31/2024")).documents).toEqual([
      { a: "2024-01-02", b: "2024-12-31" },
    ]);
    await expect(column(["01/01/2024", "01/02/2024"])).rejects.toThrow(
      /t\.csv:3: "01\/02\/2024" in "v".*--date-order dmy/,
    );
  });

  test("so is the decimal mark", async () => {
    expect(await column(["1.234", "0,5"], {}, ";")).toEqual([1234, 0.5]);
    expect(await column(["1.234"], { decimal: "comma" }, ";")).toEqual([1234]);
    expect(await column(["1.234", "1,234"])).toEqual([1.234, 1234]);
    await expect(column(["1.234"], {}, ";")).rejects.toThrow(/may be 1.234 or 1234\. Pass --decimal/);
    await expect(column(["1,234"], {}, "\t")).rejects.toThrow("--decimal");
  });

  test.each([
    ["windows-1251", "Война и мир"],
    ["windows-1250", "Małe żółte"],
    ["shift_jis", "吾輩は猫である"],
    ["gbk", "红楼梦"],
  ])("%s is refused until it is named", async (encoding, name) => {
    const bytes = iconv.encode(`name\nplain\n${name}\n`, encoding);
    await expect(read("a.csv", bytes)).rejects.toThrow(/a\.csv:3: .*--encoding/);
    expect((await read("a.csv", bytes, { encoding })).documents[1]).toEqual({ name });
  });

  test("one stray byte does not turn UTF-8 into a code page", async () => {
    const bytes = Buffer.concat([Buffer.from("name\nCafé\nCaf"), Buffer.from([0xe9, 0x0a])]);
    await expect(read("a.csv", bytes)).rejects.toThrow("a.csv:3: this line is not UTF-8");
  });

  test("--header-line keeps what looks like totals, and 0 means no header", async () => {
    expect((await read("a.csv", "firm,staff\nShell,5\nTotal,7", { headerLine: 1 })).documents).toHaveLength(2);
    expect((await read("a.csv", "firm,staff\nTotal,7\nShell,5")).documents).toHaveLength(2);
    expect((await read("a.csv", "x,1", { headerLine: 0 })).documents).toEqual([{ column_1: "x", column_2: 1 }]);
  });
});

describe("types", () => {
  test("a late code makes a column of numbers text, and nothing is lost", async () => {
    const numbers = Array.from({ length: 20_000 }, (_, n) => `${n}.50`);
    const found = await read("a.csv", ["code", ...numbers, "A17"].join("\n"));
    expect(found.documents.map(({ code }) => code)).toEqual([...numbers, "A17"]);
    expect(found.notes).toMatch(/a\.csv:20002 holds "A17"/);
  });

  test.each([
    [["007", "12"]],
    [["+441234567890"]],
    [["192.168.100.200"]],
    [["$5", "€5"]],
    [["1.2.10"]],
    [["2023-02-29"]],
    [["13/01/2024", "01/13/2024"]],
    [["123456789012345678901234567890"]],
    [["9007199254740993", "0.5"]],
    [["NA", "NO"]],
  ])("%j stays text", async (cells) => expect(await column(cells)).toEqual(cells));

  test.each<[string, unknown]>([
    ["1 234,5", 1234.5],
    ["1'234.5", 1234.5],
    ["12,34,567.5", 1234567.5],
    ["−１２", -12],
    ["12-", -12],
    [".5", 0.5],
    ["1.5E+3", 1500],
    ["15 %", 15],
    ["18446744073709551615", 18446744073709551615n],
    ["29 Feb 2024", "2024-02-29"],
    ["January 31st, 2024", "2024-01-31"],
    ["1/31/2024 12:05 AM", "2024-01-31T00:05:00"],
    ["Wed, 31 Jan 2024 17:30:01 +0100", "2024-01-31T17:30:01+01:00"],
    ["2024-01-31 17:30:01.25 UTC", "2024-01-31T17:30:01.25Z"],
  ])("%s is read", async (cell, value) => expect(await column([cell])).toEqual([value]));

  test("a marker among numbers is an empty cell", async () => {
    expect(await column(["1", "n/a", "#DIV/0!", "", "NaN"])).toEqual([1, undefined, undefined, undefined, undefined]);
  });

  test("every column gets a name of its own", async () => {
    const [document] = (await read("a.csv", ",a,a,__proto__\nw,x,y,z")).documents;
    expect(JSON.stringify(document)).toBe('{"column_1":"w","a":"x","a_2":"y","__proto__":"z"}');
  });

  test("JSON keeps its values, and gives nested fields", async () => {
    const line = '{"n":-9007199254740993,"s":" 12 ","d":"31/01/2024","o":{"t":[{"x":1}]},"at":{"lat":1,"lon":2}}';
    const found = await read("a.jsonl", line);
    expect(found.types).toEqual({ n: "i64", s: "text", d: "date", "o.t.x": "f64", at: "geo" });
    expect(found.documents).toMatchObject([{ n: -9007199254740993n, s: " 12 ", d: "31/01/2024" }]);
    expect((await read("a.jsonl", line, { dateOrder: "dmy" })).documents).toMatchObject([{ d: "2024-01-31" }]);
  });

  test("a number in quotes gets its type, unless it is a code or could be read two ways", async () => {
    const line = '{"n":"1.50","zip":"75001","version":"1.10","agent":"007","votes":"1,234"}';
    const found = await read("a.jsonl", line);

    expect(found.types).toEqual({ n: "f64", zip: "text", version: "text", agent: "text", votes: "text" });
    expect(found.documents).toEqual([JSON.parse(line)]);
    expect(found.notes).toContain("pass --decimal");
    expect((await read("a.jsonl", line, { decimal: "point" })).fields).toContainEqual({
      name: "votes",
      type: "f64",
      decimal: "point",
    });
  });

  test("an object whose keys are data is one json field", async () => {
    const lines = Array.from({ length: 2000 }, (_, n) => `{"votes":{"user${n}":1}}\n`);
    expect(await read("a.jsonl", lines.join(""))).toMatchObject({ types: { votes: "json" }, complete: true });
  });
});

describe("a bad row is named by its line, and the rows around it are read", () => {
  test.each([
    ["an extra cell after a cell of two lines", "a.csv", 'a,b\r\n"x\r\ny",1\r\nz,2,3\r\nw,4', 4, [2, 5]],
    ["a quote that never closes", "a.csv", 'a,b\nx,1\n"y,2\nz,3\n', 3, [2, 4]],
    ["a quote that a later row closes", "a.csv", 'a,b,c\n1,x,y\n2,"x,y\n3,"x",y\n', 3, [2, 4]],
    ["broken JSON", "a.jsonl", '{"a":1}\n\n{"a":\n{"a":3}', 3, [1, 4]],
    ["a broken first line", "a.jsonl", '{"a":\n{"a":3}', 1, [2]],
    ["an item that is no object", "a.json", '[\n{"a":1},\n7,\n{"a":3}]', 3, [2, 4]],
  ])("%s", async (_, name, content, line, lines) => {
    expect(await read(name, content)).toMatchObject({ bad: [{ line }], lines });
  });

  test.each<[string, string | Uint8Array, string]>([
    ["a.json", '[{"a":1},\n{"a":', "a.json:2: the value that starts here never ends"],
    ["a.json", '[{"a":1}', 'before the "]"'],
    ["a.csv.gz", gzipSync(csv).subarray(0, 40), "cut short"],
    ["a.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"), "Save it as plain xlsx"],
    ["a.xlsx", Buffer.from("504b03040000", "hex"), "not an xlsx workbook"],
    ["a.csv", "\n", "is empty"],
  ])("a damaged %s is refused", (name, content, message) => expect(read(name, content)).rejects.toThrow(message));
});

test.for(["5.1,3.5,setosa\n4.9,3,setosa", "Ann,30\nBob,25", "2024-01-31,up\n2024-02-01,down"])(
  "a table with no header keeps its first row: %j",
  async (content) => {
    const found = await read("a.csv", content);
    expect(found.lines).toEqual([1, 2]);
    expect(found.notes).toContain("pass --header-line 1");
  },
);

test.for(["land,2020\nNorway,5", "land,1/22/20\nNorway,5", "name,0,1,2\nAnn,7,3,5", "name,size\nAnn,7"])(
  "a header may hold numbers: %j",
  async (content) => expect((await read("a.csv", content)).lines).toEqual([2]),
);

test("a plus marks a code, unless the column has other signed numbers", async () => {
  expect(await column(["+47", "+351", "1"])).toEqual(["+47", "+351", "1"]);
  expect(await column(["+47", "-2"])).toEqual([47, -2]);
  expect((await read("a.jsonl", '{"dial":"+47"}')).types).toEqual({ dial: "text" });
});

test("counts of days stay numbers, with a note", async () => {
  expect(await read("a.csv", "sold\n45322\n45336")).toMatchObject({
    types: { sold: "f64" },
    notes: expect.stringContaining("could be a spreadsheet's dates"),
  });
});

test("a first row of words is data if they recur below it, and otherwise a header that may be doubted", async () => {
  expect((await read("a.csv", "Aruba,Americas\nPeru,Americas\nChile,Americas")).lines).toEqual([1, 2, 3]);
  expect((await read("a.csv", "Aruba,AW\nPeru,PE")).notes).toContain("--header-line 0");
  expect((await read("a.csv", "name,code\nPeru,PE")).notes).toBe("");
});

test("rows of names and units under the header are no data", async () => {
  const data = Array.from({ length: 6 }, (_, n) => `x${n},${n},${n}.5`).join("\n");
  expect((await read("a.csv", `name,amps,volts\nUnits,A,V\nkey,i_sc,v_oc\n${data}`)).lines).toEqual([4, 5, 6, 7, 8, 9]);
  expect((await read("a.csv", `,wind,wind\n,min,max\nsky,,\n${data}`)).documents[1]).toEqual({
    sky: "x1",
    "wind min": 1,
    "wind max": 1.5,
  });
});

test("cells parted by spaces are pointed out", async () => {
  expect((await read("a.csv", "x y\n1 2.5\n2 3.5")).notes).toContain("--separator ' '");
});

test("a credit with a year in it ends the footnotes", async () => {
  const table = "a,b,c,d,e\n1,2,3,4,5\n6,7,8,9,0\n\nb: Beam on the plane\n\nDrawn up by the harbour, 2001-2021";
  expect((await read("a.csv", table)).lines).toEqual([2, 3]);
});
