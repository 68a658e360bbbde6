import { Parser } from "htmlparser2";
import type { JsonObject } from "../../../schemas/json.js";
import type { Page } from "./page.js";

const UNSEEN = new Set(["script", "style", "template", "noscript", "svg", "title"]);
/** Any other element parts the words on its two sides. */
const INLINE = new Set(
  "a abbr b bdi bdo cite code data del dfn em font i ins kbd mark q s samp small span strong sub sup time tt u var wbr".split(
    " ",
  ),
);
const META_NAMES = new Set(["description", "author", "keywords"]);

const collapsed = (text: string): string => text.replace(/\s+/g, " ").trim();

/** The body is the text that a reader sees, with a line for each block. */
export function readHtml(html: string): Page {
  const properties: JsonObject = {};
  const open: string[] = [];
  const lines: string[] = [];
  let line = "";
  let title = "";
  let heading: string | undefined;
  const endBlock = (name: string): void => {
    if (INLINE.has(name)) return;
    const text = collapsed(line);
    if (text) lines.push(text);
    if (text && open.includes("h1")) heading ??= text;
    line = "";
  };
  const parser = new Parser({
    onopentag(name: string, { name: key = "", content }: Record<string, string>): void {
      endBlock(name);
      open.push(name);
      if (name === "meta" && content && META_NAMES.has(key.toLowerCase())) properties[key.toLowerCase()] = content;
    },
    ontext(text: string): void {
      const hiding = open.find((name) => UNSEEN.has(name));
      if (hiding === "title") title += text;
      if (hiding === undefined) line += text;
    },
    onclosetag(name: string): void {
      endBlock(name);
      open.pop();
    },
  });
  parser.end(html);
  endBlock("html");
  return { title: collapsed(title) || heading, properties, body: lines.join("\n") };
}
