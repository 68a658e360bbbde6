import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connect } from "../../client/index.js";
import { anotherUser, expectToServeImportAndSearch, root, UserFolder } from "./user-folder.js";

const tool = (name: string) => join(root, "node_modules/.bin", name);
const manifest = (folder: string) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

const user = new UserFolder();
const tarballs = { sockdex: "", client: "" };

beforeAll(() => {
  tarballs.sockdex = user.pack(root);
  tarballs.client = user.pack(join(root, "client"));
  user.install(tarballs.sockdex);
});
afterAll(() => user.remove());

/** A typed program must compile, run and end by itself, both as ESM and as CommonJS. */
function expectClientToWork(folder: UserFolder, name: string) {
  const program = `
    import { connect, q } from "${name}";
    connect({ socket: ${JSON.stringify(user.socket)} }).then(async (client) => {
      const schema = { id_field: "word", fields: [{ name: "word", type: "str" }] } as const;
      const words = await client.createIndex("words", schema, { ifNotExists: true });
      await words.add({ word: "ebb" }, { refresh: true });
      // @ts-expect-error The declarations have not decayed to any.
      () => client.call("search.count", { query: 1 });
      console.log(await words.count(q.term("word", "ebb")));
    });`;
  folder.write("esm.mts", program);
  folder.write("commonjs.cts", program);
  folder.run(tool("tsc"), "--strict", "--module", "node16", "esm.mts", "commonjs.cts");
  expect([folder.run("node", "esm.mjs"), folder.run("node", "commonjs.cjs")]).toEqual(["1\n", "1\n"]);
}

test("publint and attw find no fault in either package", () => {
  for (const tarball of Object.values(tarballs)) user.run(tool("publint"), "run", "--strict", tarball);
  user.run(tool("attw"), tarballs.client);
  user.run(tool("attw"), tarballs.sockdex, "--entrypoints", "./client");
  user.run(tool("attw"), tarballs.sockdex, "--entrypoints", ".", "--profile", "esm-only");
});

test("the two packages agree on their version and on zod's", () => {
  const daemon = manifest(root);
  const client = manifest(join(root, "client"));
  expect([client.version, client.dependencies.zod]).toEqual([daemon.version, daemon.dependencies.zod]);
});

test("the lock file ties no package to a registry", () => {
  const { packages } = JSON.parse(readFileSync(join(root, "package-lock.json"), "utf8"));
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([]);
});

describe("installed from a tarball", () => {
  test("sockdex serves, imports and searches", () => expectToServeImportAndSearch(user));

  test("sockdex/client works", async () => {
    await user.serve();
    expectClientToWork(user, "sockdex/client");
  });

  test("@sockdex/client works, with zod's types as its only dependency", async () => {
    const folder = anotherUser();
    folder.install(tarballs.client);
    await user.serve();
    expectClientToWork(folder, "@sockdex/client");
    const installed = readdirSync(join(folder.dir, "node_modules")).filter((name) => !name.startsWith("."));
    expect(installed).toEqual(["@sockdex", "zod"]);

    rmSync(join(folder.dir, "node_modules/zod"), { recursive: true });
    expect(folder.run("node", "commonjs.cjs")).toBe("1\n");
  });

  test("the root export starts a daemon", () => {
    user.write(
      "inside.mts",
      `import { startDaemon } from "sockdex";
       import { connect } from "sockdex/client";
       const daemon = await startDaemon();
       const client = await connect({ socket: daemon.socket });
       console.log((await client.call("server.ping")).status);
       await daemon.stop();`,
    );
    user.run(tool("tsc"), "--strict", "--module", "node16", "inside.mts");
    expect(user.run("node", "inside.mjs")).toBe("ok\n");
  });

  test("an addon that does not fit is named, and built again from the packed source", async () => {
    const setup = [join(user.dir, "node_modules/sockdex/scripts/setup.mjs"), "addon"];
    user.write("node_modules/sockdex/native/sockdex.node", "made for another platform");
    const serve = user.attempt(user.sockdex, ["serve"]);
    expect(serve).toMatchObject({ status: 1, stderr: expect.stringContaining(`node "${setup[0]}" addon`) });

    const withoutRust = user.attempt(process.execPath, setup, { PATH: "", CARGO_TARGET_DIR: undefined });
    expect(withoutRust).toMatchObject({ status: 1, stderr: expect.stringMatching(/another platform.*Install Rust/s) });

    // The shared cargo folder has an addon for this source only if all of it was packed, byte for byte.
    const withoutCompiling = user.attempt(process.execPath, setup, { PATH: "" });
    expect(withoutCompiling).toMatchObject({ status: 0 });
    await expectToServeImportAndSearch(user);
  });
});

test("from a git URL, where onnxruntime-node cannot download, sockdex serves, imports and searches", async () => {
  const folder = anotherUser();
  // A repository of its own, so that the files under test need not be committed.
  const repository = join(folder.dir, "sockdex.git");
  const git = (...args: string[]) => folder.run("git", "--git-dir", repository, "--work-tree", root, ...args);
  folder.run("git", "init", "--bare", repository);
  git("add", "--all");
  git("-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "--no-gpg-sign", "--message", "Install");
  const refused = JSON.stringify(join(folder.dir, "refused"));
  folder.write("offline.cjs", `fetch = async () => { require("fs").writeFileSync(${refused}, ""); throw Error(); };`);
  folder.env.NODE_OPTIONS = `--require ${JSON.stringify(join(folder.dir, "offline.cjs"))}`;
  folder.env.ONNXRUNTIME_NODE_INSTALL_CUDA = "v12";

  folder.install(`git+${pathToFileURL(repository)}`);

  expect([folder.has("refused"), folder.has("node_modules/onnxruntime-node")]).toEqual([true, false]);
  await expectToServeImportAndSearch(folder);
});

test("without optional packages or install scripts, all but vectors works, and adding LanceDB's binary is enough", async () => {
  const folder = anotherUser();
  folder.install("--omit=optional", "--ignore-scripts", tarballs.sockdex);
  await expectToServeImportAndSearch(folder);

  const client = await connect({ socket: folder.socket });
  const vector = { name: "v", type: "vector", dim: 2 } as const;
  const refusal = { reason: "UNSUPPORTED", message: expect.stringContaining("LanceDB's binary") };
  await expect(client.createIndex("points", { fields: [vector] })).rejects.toMatchObject(refusal);
  await client.call("schema.update", { db: "books", add_fields: [vector] });
  const books = client.index("books");
  await books.add({ id: "b3", v: [1, 0] }, { refresh: true });
  await expect(books.search({ knn: { field: "v", vector: [1, 0] } })).rejects.toMatchObject(refusal);
  expect(await books.count()).toBe(3);

  const binary = readdirSync(join(root, "node_modules/@lancedb")).find((name) => name.startsWith("lancedb-"));
  folder.install("--omit=optional", `@lancedb/${binary}@${manifest(root).dependencies["@lancedb/lancedb"]}`);
  await client.call("server.exit");
  await folder.stopped;
  await folder.serve();
  expect((await books.search({ knn: { field: "v", vector: [1, 0] } })).hits).toMatchObject([{ id: "b3" }]);
  expect(folder.has("node_modules/onnxruntime-web")).toBe(false);
});
