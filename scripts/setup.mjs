// Installs and builds whatever is missing or stale. It runs before any dependency exists, so it uses none.
// With `client` it builds the client alone, which needs no Rust. With `addon` it sees that the addon fits this machine,
// and with `addon TARBALL` it takes the addon from a platform package's tarball.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { fingerprint, NATIVE_SOURCE } from "./fingerprint.cjs";
import { addonIn, installedAddon } from "./platform-package.cjs";

// npm runs a script in the package's folder, and names the user's own in INIT_CWD.
const USER_FOLDER = (process.env.npm_lifecycle_event === "setup" && process.env.INIT_CWD) || process.cwd();
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const say = (message) => console.error(`sockdex: ${message}`);

const ADDON = "native/sockdex.node";
const ADDON_STAMP = "native/sockdex.stamp";
const IS_CHECKOUT = fs.existsSync("tsconfig.json");

function fail(...lines) {
  for (const line of lines) say(line);
  process.exit(1);
}

function run(command, ...args) {
  // Standard output stays clean, because `npm pack --json` and the like read it.
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0) fail(`"${command} ${args.join(" ")}" failed.`);
}

/** Returns a function that builds the output, unless it was built from the same inputs. */
function step({ doing, inputs, output, stamp, build }) {
  return async () => {
    const wanted = fingerprint(inputs);
    if (fs.existsSync(output) && fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === wanted) return;
    if (doing) say(doing);
    await build(wanted);
    fs.writeFileSync(stamp, wanted);
  };
}

function scratchFolder() {
  const scratch = fs.mkdtempSync(join(tmpdir(), "sockdex-build-"));
  process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true }));
  return scratch;
}

function cargoTarget() {
  if (process.env.CARGO_TARGET_DIR) return resolve(process.env.CARGO_TARGET_DIR);
  if (IS_CHECKOUT) return resolve("native/target");
  // An installed package builds once, and should not keep cargo's leavings in node_modules.
  return scratchFolder();
}

function requireToolchain() {
  const alternative = "A program that only talks to a daemon can install @sockdex/client, which needs no build.";
  if (process.platform === "win32") fail("the daemon needs Unix sockets, so on Windows it runs in WSL.", alternative);
  if (spawnSync("cargo", ["--version"]).status === 0) return;
  fail(
    `the search engine must be built for ${process.platform}-${process.arch}, and cargo was not found.`,
    "Install Rust 1.89 or later from https://rustup.rs and a C compiler, open a new terminal, and run this again.",
    "A platform package spares the build: see docs/install.md.",
    alternative,
  );
}

/** A running daemon has the old file mapped, and an interrupted copy must not pass for a finished one. */
function copyWhole(from, to) {
  const partial = `${to}.${process.pid}`;
  fs.copyFileSync(from, partial);
  fs.renameSync(partial, to);
}

async function buildAddon(version) {
  const target = cargoTarget();
  // Checkouts that share a cargo target folder also share the finished addon.
  const built = join(target, `sockdex-${version}.node`);
  const typeDefs = join(target, `sockdex-${version}.types`);
  if (!fs.existsSync(built)) {
    requireToolchain();
    say("building the search engine (a few minutes, the first time)");
    // Cargo goes by modification times, and could take another checkout's build for this one's.
    fs.utimesSync("native/src/lib.rs", new Date(), new Date());
    process.env.NAPI_TYPE_DEF_TMP_FOLDER = join(target, "type-defs");
    fs.mkdirSync(process.env.NAPI_TYPE_DEF_TMP_FOLDER, { recursive: true });
    run("cargo", "build", "--release", "--locked", "--manifest-path", "native/Cargo.toml", "--target-dir", target);
    copyWhole(join(target, "type-defs/sockdex-native"), typeDefs);
    copyWhole(join(target, `release/libsockdex_native.${process.platform === "darwin" ? "dylib" : "so"}`), built);
  }
  copyWhole(built, ADDON);
  if (IS_CHECKOUT) (await import("./addon-declarations.mjs")).writeDeclarations(typeDefs);
}

/** An addon for the right system and processor can still need another C library, so it is tried in a child. */
function loads(file) {
  return spawnSync(process.execPath, ["-e", "require(process.argv[1])", resolve(file)]).status === 0;
}

function discardUnfitAddon() {
  if (!fs.existsSync(ADDON) || loads(ADDON)) return;
  say("the packed search engine was built for another platform.");
  fs.rmSync(ADDON);
}

function checkLoads(file) {
  if (!loads(file)) throw new Error("its addon does not load here, and may need a newer C library");
  return file;
}

/** The addon of an installed platform package, if there is one that can be used. */
function prebuiltAddon() {
  try {
    const file = installedAddon();
    return file && checkLoads(file);
  } catch (error) {
    say(`the platform package cannot be used: ${error.message}.`);
    return undefined;
  }
}

function unpackAddon(tarball) {
  const scratch = scratchFolder();
  run("tar", "-xzf", tarball, "-C", scratch);
  try {
    copyWhole(checkLoads(addonIn(join(scratch, "package"))), ADDON);
  } catch (error) {
    fail(`${tarball} cannot be used: ${error.message}.`);
  }
  fs.writeFileSync(ADDON_STAMP, fingerprint(NATIVE_SOURCE));
}

/** npm writes its own list of what is installed last of all, so an interrupted install has none. */
function hasDependencies() {
  if (!fs.existsSync("node_modules/.bin/tsc")) return false;
  // During `npm install` the packages are already in place.
  if (process.env.npm_lifecycle_event === "prepare") return true;
  const listed = (file) => (fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, "utf8")).packages : {});
  const installed = listed("node_modules/.package-lock.json");
  return Object.entries(listed("package-lock.json")).every(
    ([path, { version, optional }]) =>
      path === "" || (installed[path] ? installed[path].version === version : optional),
  );
}

function dependencies() {
  if (hasDependencies()) return;
  say("installing dependencies");
  // The last two undo settings that an outer `npm install -g` or `npm pack --dry-run` passes down.
  run("npm", "ci", "--ignore-scripts", "--include=dev", "--global=false", "--dry-run=false");
}

const addon = step({
  inputs: NATIVE_SOURCE,
  output: ADDON,
  stamp: ADDON_STAMP,
  async build(version) {
    const prebuilt = prebuiltAddon();
    if (!prebuilt) await buildAddon(version);
    // `npm ci` would take the package out of a checkout, so that keeps a copy.
    else if (IS_CHECKOUT) copyWhole(prebuilt, ADDON);
    // The loader prefers this file to the package, and it is stale if it is there.
    else fs.rmSync(ADDON, { force: true });
  },
});

const daemon = step({
  doing: "compiling TypeScript",
  inputs: ["schemas", "server", "client", "cli", "scripts", "tsconfig.json", "package-lock.json"],
  output: "dist/cli/main.js",
  stamp: "dist/.stamp",
  build() {
    fs.rmSync("dist", { recursive: true, force: true });
    run("node_modules/.bin/tsc");
    run(process.execPath, "scripts/bundle.mjs");
    fs.chmodSync("dist/cli/main.js", 0o755);
  },
});

const webConsole = step({
  doing: "bundling the console",
  inputs: ["console", "schemas", "scripts/bundle-console.mjs", "package-lock.json"],
  output: "dist/console/index.html",
  stamp: "dist/.console-stamp",
  build: () => run(process.execPath, "scripts/bundle-console.mjs"),
});

const client = step({
  doing: "compiling the client",
  inputs: ["schemas", "client", "tsconfig.json", "package-lock.json"],
  output: "client/dist/client/index.js",
  stamp: "client/dist/.stamp",
  build() {
    fs.rmSync("client/dist", { recursive: true, force: true });
    run("node_modules/.bin/tsc", "-p", "client");
    fs.writeFileSync("client/dist/package.json", '{ "type": "commonjs" }\n');
    fs.copyFileSync("LICENSE", "client/dist/LICENSE");
  },
});

// The addon comes first, so that a missing toolchain is named before any wait.
const goals = {
  all: [addon, dependencies, daemon, webConsole, client],
  client: [dependencies, client],
  addon: [addon],
};
const [goal = "all", tarball] = process.argv.slice(2);
if (!Object.hasOwn(goals, goal)) fail(`"${goal}" is not one of ${Object.keys(goals).join(", ")}.`);
if (goal === "addon" && tarball) unpackAddon(resolve(USER_FOLDER, tarball));
else if (goal === "addon") discardUnfitAddon();
for (const each of goals[goal]) await each();
