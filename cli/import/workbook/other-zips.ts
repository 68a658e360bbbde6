import { quote } from "../../failure.js";

const OTHER_DOCUMENTS: [RegExp, string][] = [
  [/^xl\/workbook\.bin$/i, "a binary xlsb workbook. Save it as xlsx or CSV"],
  [/^word\/document\d*\.xml$/i, "a Word document. Save it as text or HTML, or copy its table into a workbook"],
  [/^ppt\/presentation\.xml$/i, "a PowerPoint presentation. Copy its table into a workbook"],
  [/^Index\/Document\.iwa$/i, "an Apple Numbers, Pages or Keynote document. Export it as xlsx or CSV"],
  [
    /^content\.xml$/i,
    "an OpenDocument file, but no spreadsheet. Save it as text or HTML, or copy its table into a workbook",
  ],
];

/** Says what a zip that is no workbook is, and what to do with it. `names` are the files in it. */
export function describeZip(names: string[]): string {
  const known = OTHER_DOCUMENTS.find(([part]) => names.some((name) => part.test(name)));
  if (known) return known[1];
  const [first, ...rest] = names.filter((name) => !name.startsWith("__MACOSX/"));
  if (first === undefined) return "an empty zip archive";
  if (rest.length === 0) return `a zip archive that holds ${quote(first)}. Unzip it, or pipe it in through unzip -p`;
  return `a zip archive of ${rest.length + 1} files, such as ${quote(first)}. Unzip it, and import the files`;
}
