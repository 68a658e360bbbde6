import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { httpDaemon, PING, send } from "./support.js";

const BUILT = new URL("../../dist/console/", import.meta.url);
const PATH = "/_sockdex/console";
const built = (name: string) => readFileSync(new URL(name, BUILT));
const get = (url: string, path: string, headers = {}) => send(url, undefined, { method: "GET", path, headers });

test("the console is under 150 kB gzipped, with its libraries' licences", () => {
  const sizes = readdirSync(BUILT).map((name) => gzipSync(built(name)).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(150_000);
  for (const name of ["preact", "uplot"]) {
    const licence = readFileSync(new URL(`../../node_modules/${name}/LICENSE`, import.meta.url), "utf8");
    expect(built("main.js").toString()).toContain(licence.match(/Copyright.*/)?.[0]);
  }
});

test("its files need no key, even by a link from another site, but calls do", async () => {
  const { url, post } = await httpDaemon();
  const page = await get(url, `${PATH}?from=chat`, { "sec-fetch-site": "cross-site" });
  expect(page.bytes).toEqual(built("index.html"));
  expect(page.headers).toMatchObject({ "x-content-type-options": "nosniff", "referrer-policy": "no-referrer" });
  expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
  expect(page.headers["content-security-policy"]).not.toContain("unsafe");
  expect((await post(PING)).status).toBe(401);

  const script = await get(url, `${PATH}/main.js`, { "accept-encoding": "gzip" });
  expect(gunzipSync(script.bytes).equals(built("main.js"))).toBe(true);
  expect((await get(url, `${PATH}/main.js`, { "if-none-match": script.headers.etag })).status).toBe(304);
});

test("nothing else is served from its path", async () => {
  const { url } = await httpDaemon({ no_auth: true });
  for (const rest of ["/../../package.json", "/%2e%2e/cli/main.js", "/constructor", "s"]) {
    expect((await get(url, PATH + rest)).status, rest).toBe(404);
  }
  expect((await get(url, `${PATH}/`)).headers.location).toBe("../console");
  expect((await send(url + PATH, PING)).status).toBe(405);
  expect((await get(url, PATH, { host: "example.com" })).status).toBe(403);
});
