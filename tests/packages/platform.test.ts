// A release for this machine, staged as the workflow stages it, and used with no compiler on the PATH.
import { appendFileSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { load } from "js-yaml";
import { afterAll, beforeAll, expect, test } from "vitest";
import { PLATFORM } from "../../scripts/platform-package.cjs";
import { anotherUser, expectToServeImportAndSearch, root, UserFolder } from "./user-folder.js";

const NAME = `@sockdex/native-${PLATFORM}`;
const read = (...path: string[]) => readFileSync(join(...path), "utf8");
const manifest = (...folder: string[]) => JSON.parse(read(...folder, "package.json"));

const releaser = new UserFolder();
const tarballs = { platform: "", main: "" };

beforeAll(() => {
  for (const goal of ["platform", "main"]) {
    tarballs[goal] = releaser.run("node", join(root, "dist/scripts/release.js"), goal, "release").trim();
  }
});
afterAll(() => releaser.remove());

function userWithoutCompilers() {
  const folder = anotherUser();
  folder.hideCompilers();
  return folder;
}

test("the workflow builds each platform package, and the checkout depends on none of them", () => {
  const platforms = readdirSync(join(root, "npm"));
  const { jobs } = load(read(root, ".github/workflows/release.yml"));

  expect(platforms).toEqual(["darwin-arm64", "darwin-x64", "linux-arm64-gnu", "linux-x64-gnu"]);
  expect(jobs.build.strategy.matrix.include.map(({ platform }) => platform).sort()).toEqual(platforms);
  for (const platform of platforms) {
    const [os, cpu, abi] = platform.split("-");
    expect(manifest(root, "npm", platform)).toMatchObject({
      name: `@sockdex/native-${platform}`,
      main: `sockdex.${platform}.node`,
      os: [os],
      cpu: [cpu],
      ...(abi && { libc: ["glibc"] }),
    });
  }
  expect(read(root, "package.json") + read(root, "package-lock.json")).not.toContain("@sockdex/native");
});

test("a release runs on its platform package, but never on one that was built from other source", async () => {
  const folder = userWithoutCompilers();
  folder.install("--omit=optional", tarballs.main, tarballs.platform);
  const installed = join(folder.dir, "node_modules/sockdex");
  const setUp = (env = {}) => folder.attempt("node", [join(installed, "scripts/setup.mjs"), "addon"], env);

  expect(manifest(installed).optionalDependencies).toEqual({ [NAME]: manifest(root).version });
  expect(readdirSync(join(folder.dir, "node_modules", NAME))).toEqual([
    "LICENSE",
    "package.json",
    `sockdex.${PLATFORM}.node`,
  ]);
  expect(setUp()).toMatchObject({ status: 0, stderr: "" });
  expect(folder.has("node_modules/sockdex/native/sockdex.node")).toBe(false);
  await expectToServeImportAndSearch(folder);
  folder.run(folder.sockdex, "call", "server.exit");
  await folder.stopped;

  const source = read(installed, "native/src/lib.rs");
  appendFileSync(join(installed, "native/src/lib.rs"), "\n");
  const stale = { status: 1, stderr: expect.stringContaining(`${NAME} was built from other source`) };
  expect(folder.attempt(folder.sockdex, ["serve"])).toMatchObject(stale);
  expect(setUp()).toMatchObject(stale);

  // An addon that does not load is built instead. The shared cargo folder has that build for the released source.
  folder.write("node_modules/sockdex/native/src/lib.rs", source);
  folder.write(`node_modules/${NAME}/sockdex.${PLATFORM}.node`, "made for a newer C library");
  expect(setUp()).toMatchObject({ status: 1, stderr: expect.stringMatching(/does not load.*Install Rust/s) });
  expect(setUp({ CARGO_TARGET_DIR: releaser.env.CARGO_TARGET_DIR })).toMatchObject({ status: 0 });
  await expectToServeImportAndSearch(folder);
});

test("a clone takes its addon from a platform tarball, until its source changes", async () => {
  const folder = userWithoutCompilers();
  const clone = join(folder.dir, "clone");
  const files = releaser.run("git", "-C", root, "ls-files", "--cached", "--others", "--exclude-standard", ":!tests");
  for (const file of files.trim().split("\n")) cpSync(join(root, file), join(clone, file));
  symlinkSync(join(root, "node_modules"), join(clone, "node_modules"));
  const setUp = (...args: string[]) => folder.attempt("npm", ["--prefix", clone, "run", "setup", "--", ...args]);
  expect(setUp()).toMatchObject({ status: 1, stderr: expect.stringContaining("cargo was not found") });
  expect(setUp("addon", tarballs.main)).toMatchObject({ status: 1, stderr: expect.stringContaining(`needs ${NAME}`) });

  expect(setUp("addon", relative(folder.dir, tarballs.platform))).toMatchObject({ status: 0 });
  expect(setUp()).toMatchObject({ status: 0 });

  mkdirSync(join(folder.sockdex, ".."), { recursive: true });
  symlinkSync(join(clone, "dist/cli/main.js"), folder.sockdex);
  await expectToServeImportAndSearch(folder);
  appendFileSync(join(clone, "native/src/lib.rs"), "\n");
  expect(setUp("addon", tarballs.platform)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("other source"),
  });
  expect(setUp()).toMatchObject({ status: 1, stderr: expect.stringContaining("cargo was not found") });
});
