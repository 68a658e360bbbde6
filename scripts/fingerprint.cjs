// Says which source a build was made from. It is CommonJS, so that the addon's loader can require it on any Node.
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const { join } = require("node:path");

const ROOT = join(__dirname, "..");

function filesUnder(path) {
  const stats = fs.statSync(join(ROOT, path), { throwIfNoEntry: false });
  // Hidden files, such as .DS_Store, are not source and are not packed.
  if (!stats || /(^|\/)(dist|node_modules|\.[^/]*)$/.test(path)) return [];
  if (stats.isFile()) return [path];
  return fs.readdirSync(join(ROOT, path)).flatMap((name) => filesUnder(join(path, name)));
}

/** A digest of this platform's name, and of the files under some of the package's paths. */
exports.fingerprint = (inputs) => {
  const hash = createHash("sha256").update(`${process.platform}-${process.arch}`);
  for (const file of inputs.flatMap(filesUnder).sort()) hash.update(file).update(fs.readFileSync(join(ROOT, file)));
  return hash.digest("hex").slice(0, 16);
};

exports.NATIVE_SOURCE = ["native/src", "native/build.rs", "native/Cargo.toml", "native/Cargo.lock"];
