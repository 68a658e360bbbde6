import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import iconv from "iconv-lite";
import { expect } from "vitest";
import { file } from "./files.js";
import { jsonLines, test } from "./sockdex.js";

function folderOf(files: Record<string, string | Uint8Array>): string {
  const folder = dirname(file(".hidden.md", "# Hidden"));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

const html = `<!doctype html><html><head><meta charset="windows-1251"><title>Море &amp; sky</title>
<meta name="Description" content="Blue"><style>p { color: red }</style></head>
<body><h1>Top</h1><p>An<b>chor</b> up<p>next<br>line<script>var hidden = "<p>";</script></body></html>`;

test("each file is a document, with its path, its title and its front matter", async ({ sockdex, daemon }) => {
  const folder = folderOf({
    "guide/tides.md":
      "\ufeff---\r\ntitle: Tides\r\ntags: [sea, moon]\r\ndate: 2024-03-01\r\npath: /t\r\npost: 9007199254740993\r\n---\r\nHigh water",
    "hugo.md": "+++\ndate = 2024-03-02\ndraft = true\n+++\n```sh\n# comment\n```\n# The `rope` [guide](a.md) #\n",
    "rules.md": "---\nNot front matter\n---\nText",
    "broken.md": "---\na: [1\n---\nText",
    "page.html": iconv.encode(html, "windows-1251"),
    "plain.txt": "# no title\n",
    "empty.md": "",
    "logo.png": "x",
  });
  symlinkSync(folder, join(folder, "loop"));
  const { stderr, code } = await sockdex(["import", "manual", folder]);
  const docOf = async (id: string) => (await daemon.call("doc.get", { db: "manual", id })).doc;

  expect(code).toBe(0);
  expect(stderr).toMatch(
    /leaves out 1 file.*\n.*broken\.md cannot be read[\s\S]*date +date[\s\S]*Imported 7 documents/,
  );
  expect(await docOf("guide/tides.md")).toEqual({
    path: "guide/tides.md",
    title: "Tides",
    tags: ["sea", "moon"],
    date: "2024-03-01",
    path_2: "/t",
    post: 9007199254740993n,
    body: "High water",
  });
  expect(await docOf("hugo.md")).toMatchObject({ title: "The rope guide", date: "2024-03-02", draft: true });
  expect(await docOf("rules.md")).toMatchObject({ title: "rules", body: "---\nNot front matter\n---\nText" });
  expect(await docOf("plain.txt")).toMatchObject({ title: "plain", body: "# no title" });
  expect(await docOf("page.html")).toEqual({
    path: "page.html",
    title: "Море & sky",
    description: "Blue",
    body: "Top\nAnchor up\nnext\nline",
  });
});

test("importing a folder again updates it, and --prune deletes what has gone", async ({ sockdex }) => {
  const folder = folderOf({ "a.md": "old", "b.md": "gone" });
  const bodies = async () =>
    jsonLines((await sockdex("export manual")).stdout)
      .map(({ body }) => body)
      .sort();
  await sockdex(["import", "manual", folder]);
  writeFileSync(join(folder, "a.md"), "new");
  rmSync(join(folder, "b.md"));

  expect((await sockdex(["import", "manual", `${folder}/`])).stderr).toContain('such as "b.md". --prune');
  expect(await bodies()).toEqual(["gone", "new"]);
  expect((await sockdex(["import", "manual", join(folder, "a.md"), "--prune"])).code).toBe(2);
  await sockdex(["import", "manual", folder, "--prune"]);
  expect(await bodies()).toEqual(["new"]);
});

test("files of one name in two folders are both kept, and a bad file is named", async ({ sockdex }) => {
  const folder = folderOf({ "x/a.md": "one", "y/a.md": "two", "y/b.txt": iconv.encode("Война и мир", "windows-1251") });
  const { stdout } = await sockdex([
    "import",
    "manual",
    join(folder, "x"),
    join(folder, "y"),
    "--skip-errors",
    "--json",
  ]);

  expect(JSON.parse(stdout).errors).toMatchObject([{ file: join(folder, "y/b.txt") }]);
  expect((await sockdex("search manual --fields path")).stdout).toBe("x/a.md\ny/a.md\n");
});

test("--whole keeps a text as one document", async ({ sockdex }) => {
  await sockdex("import notes - --whole", { input: "one\ntwo\n" });
  expect(jsonLines((await sockdex("export notes")).stdout)).toMatchObject([{ body: "one\ntwo" }]);
});

test("--prune asks before it deletes most of an index", async ({ sockdex }) => {
  const folder = folderOf({ "a.md": "", "b.md": "", "sub/LICENSE": "free" });
  await sockdex(["import", "manual", folder]);

  expect((await sockdex(["import", "manual", join(folder, "sub"), "--prune"])).stderr).toContain("pass --yes");
  expect((await sockdex("search manual --fields path")).stdout).toBe("a.md\nb.md\nLICENSE\n");
});
