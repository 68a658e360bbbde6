// Needs the programs `chromium` and `curl`.
import { execFile, execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { startConsole } from "../cli/console-process.js";
import { startDaemon, type TestDaemon } from "../support/daemon.js";
import { addIndexes, LARGEST, MARKUP, MARKUP_FIELD } from "./console-data.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const WAIT_MS = 15_000;

const faults: string[] = [];
let daemon: TestDaemon;
let browser: Browser;
let page: Page;
let visits = 0;
let loopback: Awaited<ReturnType<typeof startConsole>>;

beforeAll(async () => {
  const executablePath = execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  daemon = await startDaemon({ config: { http: { listen: 0 } } });
  await addIndexes(daemon);
  loopback = await startConsole(daemon.socket);
  page = await newPage();
}, 120_000);

afterAll(() => Promise.all([browser?.close(), loopback?.stop(), daemon?.stop()]));

// A script error, a dialog or a breach of the policy fails the test.
afterEach(() => expect(faults.splice(0)).toEqual([]));

/** A page in a browser profile of its own. */
async function newPage() {
  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
  context.setDefaultTimeout(WAIT_MS);
  context.on("weberror", (event) => faults.push(String(event.error())));
  context.on("dialog", (dialog) => faults.push(dialog.message()));
  context.on("console", (message) => {
    // The browser also logs each refused request, which some tests expect.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource"))
      faults.push(message.text());
  });
  return context.newPage();
}

/** Loads the console afresh, by a new link. The tests share a page, since a new one takes a second. */
async function open(state: Record<string, string> = {}, viewport = { width: 1100, height: 700 }) {
  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.setViewportSize(viewport);
  // A change of the fragment alone would load nothing.
  await page.goto(`${(await loopback.newLink()).replace("#", `?visit=${visits++}#`)}&${new URLSearchParams(state)}`);
  await page.getByRole("navigation", { name: "Views" }).waitFor();
}

const go = (state: Record<string, string>) => page.goto(`${page.url().split("#")[0]}#${new URLSearchParams(state)}`);
const textsOf = (selector: string) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: WAIT_MS });
const shows = (page: Page, text: string | RegExp) =>
  expect.poll(() => page.locator("main").innerText(), { timeout: WAIT_MS }).toMatch(text);
const metric = (name: string) => textsOf(`.metrics dt:text-is("${name}") + dd`);
const listenerUrl = () => `${[...daemon.log().matchAll(/"http":"([^"]+)"/g)].at(-1)?.[1]}/_sockdex/console`;

async function copied(button: string) {
  await page.evaluate(() => navigator.clipboard.writeText(""));
  await page.getByRole("button", { name: button, exact: true }).last().click();
  const read = () => page.evaluate(() => navigator.clipboard.readText());
  await expect.poll(read).not.toBe("");
  return read();
}

test("a link works once, and its key leaves the URL", async () => {
  await page.goto(loopback.link);
  await shows(page, "Schema of books");
  expect(page.url()).not.toContain("key=");
  await page.reload();
  await shows(page, "Schema of books");

  const other = await newPage();
  onTestFinished(() => other.context().close());
  await other.goto(loopback.link);
  await shows(other, /used already.*press Enter/);
  await other.goto(await loopback.newLink());
  await shows(other, "Schema of books");
});

test("the HTTP listener's page asks for a key, and keeps it for the tab alone", async () => {
  const { key } = await daemon.call("key.create", { name: "reader", access: "read", dbs: ["books"] });
  await page.setViewportSize({ width: 375, height: 700 });
  await page.goto(listenerUrl());
  await page.getByLabel("Key").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").waitFor();
  await page.getByLabel("Key").fill(key);
  await page.keyboard.press("Enter");
  await textsOf("[aria-label=Indexes] a").toEqual(["books"]);
  expect(page.url() + (await page.evaluate(() => JSON.stringify(localStorage)))).not.toContain(key);

  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);

  await daemon.call("key.delete", { name: "reader" });
  await shows(page, "This daemon needs a key");
});

test("Indexes shows state, schema and tasks, without loading the API's description", async () => {
  const bodies: unknown[] = [];
  page.on("request", (request) => bodies.push(request.postData()));
  await open({ db: "shapes" });
  await shows(page, /wrecked[\s\S]*damaged/);
  await shows(page, /embedding\s+vector.*2 dimensions/);
  await daemon.call("snapshot.create", { db: "books", name: "nightly" });
  await shows(page, /snapshot\s+books\s+succeeded/);
  expect(bodies.join()).toContain("db.list");
  expect(bodies.join()).not.toContain("rpc.discover");

  // No real task is sure to be under way just when the page asks.
  const task = {
    task_id: "1",
    kind: "reindex",
    db: "books",
    status: "running",
    progress: 0.42,
    created_at: new Date(),
  };
  await page.route("**/rpc", (route) =>
    route.request().postData()?.includes("task.list")
      ? route.fulfill({ json: { result: { tasks: [task] } } })
      : route.continue(),
  );
  await shows(page, /reindex\s+books\s+42%/);
});

test("a search works by keyboard, and the URL brings it back", async () => {
  await open({ view: "search", db: "books" });
  await shows(page, "24 documents");
  await page.keyboard.press("/");
  await page.keyboard.type("white whal");
  await textsOf(".hits li:first-child h3").toEqual(["Moby-Dick; or, The Whale"]);
  await textsOf(".hits li:first-child h3 mark").toEqual(["Whale"]);

  await page.getByRole("searchbox").clear();
  await page.getByRole("checkbox", { name: /^romance/ }).press("Space");
  await page.getByLabel("Sort").selectOption("year:asc");
  await textsOf(".hits li:first-child h3").toEqual(["Pride and Prejudice"]);
  await page.getByRole("button", { name: "Document" }).first().press("Enter");
  await page.reload();
  await shows(page, '"author": "Jane Austen"');
  expect(await page.getByRole("checkbox", { name: /^romance/ }).isChecked()).toBe(true);
  await page.goBack();
  await expect.poll(() => page.getByLabel("Sort").inputValue()).toBe("");
});

test("facets are the fields whose values repeat, and a long one expands", async () => {
  await open({ view: "search", db: "books" });
  await textsOf("legend").toEqual(["genre ", "author "]);
  await page.getByLabel("Add a facet").selectOption("id");
  await textsOf("fieldset:last-of-type .number").toEqual(Array(8).fill("1"));
  await page.getByRole("button", { name: "Show more" }).last().click();
  await textsOf("fieldset:last-of-type .number").toEqual(Array(24).fill("1"));
});

test("an alias can be chosen, and searched", async () => {
  await daemon.call("alias.update", { actions: [{ add: { alias: "shelf", db: "books" } }] });
  await open({ view: "search", db: "readings" });

  await page.getByRole("combobox", { name: "Index" }).selectOption("shelf");

  await shows(page, "24 documents");
  await page.getByRole("link", { name: "Indexes" }).click();
  await shows(page, "Schema of books");
});

test("a slow reply does not replace a newer one", async () => {
  await open({ view: "search", db: "books" });
  // Holds back a reply that has come in full, which an abort can no longer stop.
  await page.evaluate(() => {
    const { text } = Response.prototype;
    Response.prototype.text = async function () {
      const body = await text.call(this);
      if (body.includes('"total_hits":1,') && body.includes("Ahab"))
        await new Promise((release) => Object.assign(window, { release }));
      return body;
    };
  });
  await page.getByRole("searchbox").fill("ahab");
  await page.waitForFunction(() => "release" in window);
  await page.getByRole("searchbox").fill("darcy");
  await textsOf(".hits h3").toEqual(["Pride and Prejudice"]);
  await page.evaluate("release(), new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))");
  expect(await page.locator(".hits h3").allTextContents()).toEqual(["Pride and Prejudice"]);
});

test("Fields follows the search, and says which figures are approximate", async () => {
  await open({ view: "fields", db: "books", field: "year", q: "darcy" });
  await metric("Mean").toEqual(["1813 "]);
  await page.getByRole("searchbox").fill("ahab");
  await metric("Mean").toEqual(["1851 "]);
  await go({ view: "fields", db: "readings", field: "level", facets: '[["level",[1,2,6]]]' });
  await metric("Mean").toEqual(["3 "]);
  await metric("Variance").toEqual(["4.667 "]);
  await go({ view: "fields", db: "readings" });
  await metric("Latest").toEqual(["2024-02-14 "]);
  await textsOf("td.number").toEqual(Array(45).fill("1"));
  expect(await page.locator(".chart canvas").isVisible()).toBe(true);

  // The daemon estimates only over far more values than these.
  await page.route("**/rpc", async (route) => {
    const body = await (await route.fetch()).text();
    await route.fulfill({ body: body.replace('"median":{', '"median":{"approximate":true,') });
  });
  await page.getByRole("combobox", { name: "Field" }).selectOption("level");
  await metric("Median").toEqual(["11 approximate"]);
});

test("markup stays text in values, field names, index names and errors", async () => {
  await open();
  const views: [Record<string, string>, string][] = [
    [{ view: "indexes", db: "markup" }, MARKUP_FIELD],
    [{ view: "search", db: "markup", q: "whale" }, `whale ${MARKUP} <em>&amp;</em>`],
    [{ view: "fields", db: "markup", field: MARKUP_FIELD }, MARKUP],
    [{ view: "indexes", db: MARKUP }, `Schema of ${MARKUP}`],
    [{ view: "search", db: MARKUP }, "INVALID_PARAMS"],
    [{ view: "search", db: "books", sort: "<b>year</b>" }, 'no field "<b>year</b>"'],
    [{ view: "api", method: MARKUP }, `No method is named "${MARKUP}"`],
  ];
  for (const [state, text] of views) {
    await go(state);
    await shows(page, text);
    expect(await page.locator("main :is(img, script, b, em)").count()).toBe(0);
  }
  await go({ view: "search", db: "markup", q: "script" });
  await textsOf(".hits li:first-child h3 mark").toEqual(["script", "script"]);
});

test("64-bit integers stay exact in facets, the URL and documents", async () => {
  await open({ view: "search", db: "markup" });
  await page.getByLabel("Add a facet").selectOption("serial");
  await page.getByRole("checkbox", { name: String(LARGEST - 1n) }).click();
  await page.reload();
  await shows(page, /\b1 document\b/);
  await page.getByRole("button", { name: "Document" }).click();
  await shows(page, `"serial": ${LARGEST - 1n}`);
});

test("every kind of index works, and fits a phone", async () => {
  await open({}, { width: 375, height: 700 });
  const views: [Record<string, string>, string | RegExp][] = [
    [{ view: "indexes", db: "wide" }, "field399"],
    [{ view: "indexes", db: "empty" }, "No fields yet"],
    [{ view: "search", db: "empty" }, "This index is empty"],
    [{ view: "fields", db: "empty" }, "No field to summarise"],
    [{ view: "search", db: "readings", q: "ignored", page: "3" }, "Page 3 of 3"],
    [{ view: "search", db: "books", q: "zzzzzz", facets: "[[" }, "No document matches"],
    [{ view: "search", db: "shapes", q: "kite" }, /kite[\s\S]*spar, sail/],
    [{ view: "search", db: "markup" }, "2 documents"],
    [{ view: "fields", db: "shapes", field: "parts.weight" }, /Mean\s+3\b/],
    [{ view: "fields", db: "shapes", field: "extra.size.width" }, /Mean\s+7\b/],
    [{ view: "fields", db: "markup", field: "serial" }, /Maximum\s+1.844674e\+19/],
    [{ view: "search", db: "wide", q: "some word399 and more words" }, /field399\s*some word399/],
    [{ view: "search", db: "wrecked" }, "STORAGE_FAILED"],
    [{ view: "api" }, "Find documents, best first"],
  ];
  for (const [state, text] of views) {
    await go(state);
    await shows(page, text);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBeLessThanOrEqual(375);
  }
});

test("the API view runs a write only once it is confirmed", async () => {
  await daemon.call("db.create", { name: "doomed" });
  await open({ view: "api", method: "db.delete", params: '{"name": "doomed"}' });
  await page.getByRole("button", { name: "Run", exact: true }).click();
  await shows(page, "may change or delete data");
  expect(await daemon.call("db.info", { db: "doomed" })).toMatchObject({ state: "ready" });
  await page.getByRole("button", { name: "Yes, run db.delete" }).click();
  await shows(page, '"success": true');
  await expect(daemon.call("db.info", { db: "doomed" })).rejects.toThrow("doomed");
  await page.getByRole("textbox", { name: "Params" }).fill("{");
  await shows(page, "The params are not JSON");
});

test.each(["loopback", "listener"])("the copied curl and TypeScript run, from the %s", async (server) => {
  const text = 'it\'s $(echo no) `echo no` \\ "!" \n \u009b \u202e';
  const params = `{"db": "${server}", "document": {"id": "a", "text": ${JSON.stringify(text)}, "serial": ${LARGEST}}}`;
  const state = { view: "api", method: "doc.add", params, copy: "curl" };
  await daemon.call("db.create", {
    name: server,
    schema: { id_field: "id", dynamic: false, fields: [{ name: "id", type: "str" }] },
  });
  await open(state);
  let key: string;
  if (server === "loopback") key = await copied("Copy the key");
  else {
    ({ key } = await daemon.call("key.create", { name: "writer", access: "write" }));
    await page.goto(`${listenerUrl()}#${new URLSearchParams(state)}`);
    await page.getByLabel("Key").fill(key);
    await page.keyboard.press("Enter");
  }

  const programs = { curl: ["sh", "-c"], TypeScript: [process.execPath, "--input-type=module", "-e"] };
  for (const [language, [program, ...flags]] of Object.entries(programs)) {
    await page.getByRole("button", { name: language }).click();
    const code = await copied("Copy");
    expect(code).toMatch(/^[\n -~]+$/);
    expect(code).not.toContain(key);
    await promisify(execFile)(program, [...flags, code], {
      cwd: ROOT,
      env: { ...process.env, SOCKDEX_KEY: key, no_proxy: "*" },
    });
    expect((await daemon.call("doc.get", { db: server, id: "a" })).doc).toEqual({ id: "a", text, serial: LARGEST });
    await daemon.call("doc.delete", { db: server, id: "a" });
  }
});

test("the page says when the daemon is gone, and recovers by itself", async () => {
  await open();
  await shows(page, "Schema of books");
  await daemon.terminate();
  await shows(page, "No daemon is listening");
  await daemon.restart();
  await shows(page, "Schema of books");
});
