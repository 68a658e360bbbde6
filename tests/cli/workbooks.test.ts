import { gzipSync } from "node:zlib";
import { describe, expect } from "vitest";
import writeWorkbook from "write-excel-file/node";
import { test } from "./imported.js";
import { ods, row, xlsx, xlsxParts, zip } from "./workbook-files.js";

/** A sheet of one row, with a column for each case, and the document that it should give. */
function oneRow(cases: [cell: string, expected: unknown][]) {
  return {
    rows: row(...cases.map((_, at) => `c${at}`)) + row(...cases.map(([cell]) => cell)),
    documents: [Object.fromEntries(cases.map(([, expected], at) => [`c${at}`, expected]))],
  };
}

const small = row("n", "name") + row(1, "Anchor") + row(2, "Buoy");
const smallDocuments = [
  { n: 1, name: "Anchor" },
  { n: 2, name: "Buoy" },
];

describe("xlsx", () => {
  test("a number is what its format says", async ({ imported }) => {
    // 45352 is 1 March 2024. The serials of 1900 and 9999 are those of ECMA-376, part 1, section 18.17.4.
    const cases: [number | string, number, unknown][] = [
      [14, 45352, "2024-03-01"],
      [22, 45352.520891203698, "2024-03-01T12:30:05"],
      [31, 45352, "2024-03-01"],
      [14, 1, "1900-01-01"],
      [14, 59, "1900-02-28"],
      [14, 60, "1900-02-29"],
      [14, 61, "1900-03-01"],
      [14, 2958465, "9999-12-31"],
      [14, 2958466, 2958466],
      ['[$-411]ggge"年"m"月"d"日"', 45352, "2024-03-01"],
      ["[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", 45352, "2024-03-01"],
      [20, 0.75, "18:00:00"],
      [20, 45352.75, "2024-03-01T18:00:00"],
      [47, 61.25 / 86400, "00:01:01.25"],
      [46, 1.5625, "37:30:00"],
      ["[h]:mm;-[h]:mm", -0.0625, "-01:30:00"],
      ["[mm]:ss", 400, "9600:00:00"],
      ['0.0" days"', 1.5, 1.5],
      ["[Red]0.00", 2, 2],
      [9, 0.15, 0.15],
      ["00000", 501, "00501"],
      ["000\\-00\\-0000", 12345678, "012-34-5678"],
    ];
    const { rows, documents } = oneRow(
      cases.map(([, value, expected], at) => [`<c s="${at + 1}"><v>${value}</v></c>`, expected]),
    );
    const found = await imported("a.xlsx", xlsx(rows, { formats: cases.map(([format]) => format) }));
    expect(found.documents).toEqual(documents);
    expect(found.types).toMatchObject({ c0: "date", c1: "date", c14: "text", c20: "text" });
  });

  test.for([
    ["1", "2028-03-02"],
    ["true", "2028-03-02"],
    ["false", "2024-03-01"],
  ])("date1904=%s", async ([flag, day], { imported }) => {
    const { rows, documents } = oneRow([
      ['<c s="1"><v>45352</v></c>', day],
      ['<c s="2"><v>1.5</v></c>', "36:00:00"],
    ]);
    const properties = `<workbookPr date1904="${flag}"/><extLst><x15:workbookPr chartTrackingRefBase="1"/></extLst>`;
    expect((await imported("a.xlsx", xlsx(rows, { formats: [14, 46], properties }))).documents).toEqual(documents);
  });

  test("each type of cell", async ({ imported }) => {
    const strings = [
      '<r><rPr><b/></rPr><t xml:space="preserve">Rope </t></r>\n<r><t>&amp; line</t></r>',
      '<t>東京</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh>',
      "<t>a_x000A_b _x005F_x0041_</t>",
    ];
    const { rows, documents } = oneRow([
      ['<c t="s"><v>0</v></c>', "Rope & line"],
      ['<c t="s"><v>1</v></c>', "東京"],
      ['<c t="s"><v>2</v></c>', "a\nb _x0041_"],
      ['<c t="inlineStr"><is><r><t>in</t></r><r><t><![CDATA[<line>]]></t></r></is></c>', "in<line>"],
      ["<c><f>1+1</f><v>2</v></c>", 2],
      ['<c t="str"><f>"a"&amp;"b"</f><v>ab</v></c>', "ab"],
      ['<c t="b"><v>0</v></c>', false],
      ['<c t="d"><v>2024-03-01T00:00:00</v></c>', "2024-03-01"],
      ['<c t="d"><v>2024-03-01T12:30:05.000Z</v></c>', "2024-03-01T12:30:05"],
      ['<c t="d"><v>09:05:00</v></c>', "09:05:00"],
      ['<c t="d"><v>PT37H30M</v></c>', "37:30:00"],
      ["<c><v>9007199254740993</v></c>", 9007199254740993n],
    ]);
    expect((await imported("a.xlsx", xlsx(rows, { strings }))).documents).toEqual(documents);
  });

  test("errors and formulas with no result are empty, each with a note", async ({ imported }) => {
    const rows =
      row("n", "ratio") + row(1, 0.5) + row(2, '<c t="e"><v>#DIV/0!</v></c>') + row(3, "<c><f>A1</f><v/></c>");
    const { documents, notes } = await imported("a.xlsx", xlsx(rows));
    expect(documents).toEqual([{ n: 1, ratio: 0.5 }, { n: 2 }, { n: 3 }]);
    expect(notes).toMatch(/a\.xlsx:3: "#DIV\/0!"/);
    expect(notes).toContain("a.xlsx:4 has a formula that may never have been calculated");
  });

  test("prefixes, strict namespaces, absolute targets and UTF-16 change nothing", async ({ imported }) => {
    const parts = Object.entries(xlsxParts({ sheets: [{ name: "Data", rows: small }] })).map(([name, xml]) => {
      const varied = xml
        .replace(/<(\/?)(?=\w)/g, "<$1x:")
        .replace("xmlns=", "xmlns:x=")
        .replace(/(?<=xmlns:)r\b|\br(?=:id)/g, "rel")
        .replaceAll("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")
        .replaceAll('Target="', 'Target="/xl/');
      return [name, Buffer.from(`\ufeff${varied}`, "utf16le")];
    });
    expect((await imported("a.xlsx", zip(Object.fromEntries(parts)))).documents).toEqual(smallDocuments);
  });

  test("references leave gaps, formatted empty cells add nothing, and a late column is kept", async ({ imported }) => {
    const many = Array.from({ length: 3000 }, (_, n) =>
      row(n, '<c r="C1"><v>7</v></c>', '<c r="XFD1" s="1"/>').replace(/1"(?=>| s)/g, `${n + 2}"`),
    );
    const rows = row("n", "b", "c") + many.join("") + row(3000, 1, 2, "aside");
    const { documents, types, notes } = await imported("a.xlsx", xlsx(rows, { formats: [14] }));
    expect(documents).toEqual([...many.map((_, n) => ({ n, c: 7 })), { n: 3000, b: 1, c: 2, column_4: "aside" }]);
    expect(Object.keys(types)).toEqual(["n", "b", "c", "column_4"]);
    expect(notes).toBe("");
  });

  test("the largest visible sheet is read, unless another is named", async ({ imported, refusal }) => {
    const sheets = [
      { name: "Chart" },
      { name: "Cover", rows: row("About") + row('<c s="0"/>').repeat(500) },
      { name: "Data", rows: small },
      { name: "Lists", state: "hidden", rows: row("n") + row(1).repeat(20) },
    ];
    const workbook = zip(xlsxParts({ sheets }));
    expect(await imported("a.xlsx", workbook)).toMatchObject({
      documents: smallDocuments,
      notes: expect.stringContaining('"Cover", "Data", "Lists" (hidden). Only the largest visible one, "Data"'),
    });
    expect((await imported("a.xlsx", workbook, "--sheet", "Lists")).documents).toHaveLength(20);
    expect(await refusal("a.xlsx", workbook, "--sheet", "Nope")).toContain(
      'has no sheet "Nope". It has "Cover", "Data"',
    );
  });

  test("another writer's workbook may be gzipped or piped", async ({ imported }) => {
    const workbook = await writeWorkbook([["n", "name"], ...smallDocuments.map(Object.values)]).toBuffer();
    expect((await imported("a.xlsx.gz", gzipSync(workbook))).documents).toEqual(smallDocuments);
    expect((await imported("-", workbook)).documents).toEqual(smallDocuments);
  });
});

describe("ods", () => {
  const cell = (attributes: string, inside = "") => `<table:table-cell ${attributes}>${inside}</table:table-cell>`;
  const text = (inside: string) => cell('office:value-type="string"', `<text:p>${inside}</text:p>`);
  const typed = (type: string, value: string, shown = "shown") =>
    cell(
      `office:value-type="${type}" office:${/date|time|boolean/.test(type) ? `${type}-` : ""}value="${value}"`,
      `<text:p>${shown}</text:p>`,
    );
  const tableRow = (cells: string[], repeats = 1) =>
    `<table:table-row table:number-rows-repeated="${repeats}">${cells.join("")}${cell('table:number-columns-repeated="16000"')}</table:table-row>`;
  const table = (name: string, rows: string[], style = "") =>
    `<table:table table:name="${name}" table:style-name="${style}">${rows.join("")}${tableRow([], 1_048_000)}</table:table>`;

  test("each type of cell", async ({ imported }) => {
    const comment = "<office:annotation><text:p>a comment</text:p></office:annotation>";
    const cases: [string, unknown][] = [
      [typed("float", "1234.5", "1.234,50"), 1234.5],
      [typed("percentage", "0.15", "15%"), 0.15],
      [typed("float", "501", "00501"), "00501"],
      [typed("boolean", "true"), true],
      [cell('table:formula="of:=FALSE()" office:value-type="float" office:value="0"'), false],
      [typed("date", "2024-03-01"), "2024-03-01"],
      [typed("date", "2024-03-01T12:30:05"), "2024-03-01T12:30:05"],
      [typed("time", "PT37H30M00S"), "37:30:00"],
      [typed("time", "-PT01H15M00S"), "-01:15:00"],
      [text('a<text:s text:c="2"/><text:span>b</text:span></text:p><text:p>c'), "a  b\nc"],
      [cell('office:value-type="string"', `${comment}<text:p>kept</text:p>`), "kept"],
    ];
    const rows = [tableRow(cases.map((_, at) => text(`c${at}`))), tableRow(cases.map(([xml]) => xml))];
    expect((await imported("a.ods", ods(table("Data", rows)))).documents).toEqual(oneRow(cases).documents);
  });

  test("repeated rows and columns are written out, and a hidden sheet is passed over", async ({ imported }) => {
    const twice = cell('table:number-columns-repeated="2" office:value-type="float" office:value="7"');
    const rows = [
      tableRow([], 3),
      tableRow(["a", "b", "c", "d"].map(text)),
      tableRow([text("x"), "<table:covered-table-cell/>", twice], 2500),
    ];
    const workbook = ods(
      table("Lists", [tableRow([text("x")], 9000)], "hidden") + table("Data", rows) + table("End", []),
    );
    const { documents, notes } = await imported("a.ods", workbook, "--header-line", "4");
    expect(documents).toEqual(Array(2500).fill({ a: "x", c: 7, d: 7 }));
    expect(notes).toContain('"Lists" (hidden), "Data".');
  });
});

describe("what cannot be read is refused", () => {
  const parts = xlsxParts({ sheets: [{ name: "Data", rows: small }] });
  const { "xl/sheets/0.xml": sheet = "", ...withoutSheet } = parts;
  const altered = zip(parts, { stored: true });
  altered.write("Boat", altered.indexOf("Buoy"));
  const manifest = "<manifest:manifest><manifest:encryption-data/></manifest:manifest>";

  test.for<[string, Buffer, string]>([
    ["half a zip", zip(parts).subarray(0, 600), "cut short"],
    ["a changed byte", altered, "xl/sheets/0.xml in it is damaged"],
    ["half a sheet", zip({ ...parts, "xl/sheets/0.xml": sheet.slice(0, sheet.lastIndexOf("<row>")) }), "cut short"],
    ["a missing sheet", zip(withoutSheet), "xl/sheets/0.xml is missing"],
    ["a missing string", xlsx(row("a") + row('<c t="s"><v>3</v></c>')), "row 2 refers to a shared string"],
    ["no cells", xlsx(""), "is empty"],
    ["a password", ods("", { "META-INF/manifest.xml": manifest }), "it has a password"],
    ["zipped CSV", zip({ "sales.csv": "a,b" }), 'a zip archive that holds "sales.csv". Unzip it'],
    ["docx", zip({ "word/document.xml": "<document/>" }), "is a Word document"],
    ["xlsb", zip({ "xl/workbook.bin": "" }), "xlsb workbook. Save it as xlsx"],
  ])("%s", async ([, content, message], { refusal }) => {
    expect(await refusal("a.xlsx", content)).toContain(message);
  });
});
