// Finds the addon in this machine's platform package. Set-up and the addon's loader both do, and must agree.
const { readFileSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { fingerprint, NATIVE_SOURCE } = require("./fingerprint.cjs");

/** napi-rs's name for this platform, and its folder under npm/. */
const PLATFORM = `${process.platform}-${process.arch}${process.platform === "linux" ? "-gnu" : ""}`;
const NAME = `@sockdex/native-${PLATFORM}`;

/** Throws unless the package in a folder was built for this platform, from the source that is here. */
function addonIn(folder) {
  const { name, main, stamp } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  if (name !== NAME) throw new Error(`this machine needs ${NAME}, and not ${name}`);
  if (stamp !== fingerprint(NATIVE_SOURCE)) throw new Error(`${NAME} was built from other source than this sockdex's`);
  return join(folder, main);
}

/** The addon's path, or undefined if the package is not installed. */
function installedAddon() {
  let manifest;
  try {
    manifest = require.resolve(`${NAME}/package.json`);
  } catch (error) {
    if (error.code === "MODULE_NOT_FOUND") return undefined;
    throw error;
  }
  return addonIn(dirname(manifest));
}

module.exports = { PLATFORM, addonIn, installedAddon };
