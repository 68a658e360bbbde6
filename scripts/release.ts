// Packs a release into a folder: `platform FOLDER` on each kind of machine, and then `main FOLDER` once.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { PACKAGE_ROOT, readPackageFile, VERSION } from "../server/common/version.js";

const ADDON = "native/sockdex.node";
const STAMP = "native/sockdex.stamp";

const { PLATFORM }: { PLATFORM: string } = createRequire(PACKAGE_ROOT)("./scripts/platform-package.cjs");

function fail(message: string): never {
  console.error(`sockdex: ${message}`);
  process.exit(1);
}

function npm(...args: string[]): string {
  return execFileSync("npm", [...args, "--loglevel=warn"], {
    cwd: PACKAGE_ROOT,
    encoding: "utf8",
    stdio: ["ignore", "pipe", 2],
  });
}

/** Packs copies of the checkout's files, given by their packed names, so that its own package.json never changes. */
function pack(manifest: object, files: Record<string, string>, folder: string): void {
  const staged = mkdtempSync(join(tmpdir(), "sockdex-release-"));
  try {
    for (const [name, source] of Object.entries(files)) cpSync(PACKAGE_ROOT + source, join(staged, name));
    writeFileSync(join(staged, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
    console.log(join(folder, npm("pack", staged, "--pack-destination", folder).trim()));
  } finally {
    rmSync(staged, { recursive: true });
  }
}

function packPlatform(folder: string): void {
  const path = `npm/${PLATFORM}/package.json`;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const isMusl = process.platform === "linux" && !header.glibcVersionRuntime;
  if (isMusl || !existsSync(PACKAGE_ROOT + path)) fail("this machine is none of the platforms under npm/.");
  const manifest = { ...JSON.parse(readPackageFile(path)), version: VERSION, stamp: readPackageFile(STAMP) };
  pack(manifest, { [manifest.main]: ADDON, LICENSE: "LICENSE" }, folder);
}

/** Only those whose tarballs are in the folder, since anyone could publish under a name that the release leaves free. */
function platformPackagesIn(folder: string): string[] {
  const manifests = readdirSync(`${PACKAGE_ROOT}npm`).map((platform) => `npm/${platform}/package.json`);
  return manifests
    .filter((path) => existsSync(PACKAGE_ROOT + path))
    .map((path): string => JSON.parse(readPackageFile(path)).name)
    .filter((name) => existsSync(join(folder, `${name.slice(1).replace("/", "-")}-${VERSION}.tgz`)));
}

function packMain(folder: string): void {
  const names = platformPackagesIn(folder);
  if (names.length === 0) fail(`${folder} holds no platform package of version ${VERSION}. Pack those first.`);
  const { scripts, ...manifest } = JSON.parse(readPackageFile("package.json"));
  const optionalDependencies = Object.fromEntries(names.map((name) => [name, VERSION]));
  const [{ files }]: [{ files: { path: string }[] }] = JSON.parse(npm("pack", "--dry-run", "--json"));
  const paths = files.map(({ path }) => path).filter((path) => path !== ADDON && path !== STAMP);
  // The other scripts need a checkout, and `prepare` would run while the copy is packed.
  const released = { ...manifest, scripts: { postinstall: scripts.postinstall }, optionalDependencies };
  pack(released, Object.fromEntries(paths.map((path) => [path, path])), folder);
}

const [goal, folder] = process.argv.slice(2);
if ((goal !== "platform" && goal !== "main") || !folder) fail("give platform or main, and then a folder.");
mkdirSync(folder, { recursive: true });
(goal === "platform" ? packPlatform : packMain)(resolve(folder));
