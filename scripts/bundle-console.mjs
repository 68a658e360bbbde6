// Builds the console's page into dist/console, with the libraries that it uses.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "rolldown";

const read = (file) => readFileSync(file, "utf8");
const noticeOf = (name) => `/*! Holds parts of ${name}.\n\n${read(`node_modules/${name}/LICENSE`)}*/\n`;

await build({
  input: "./console/main.tsx",
  platform: "browser",
  tsconfig: "./console/tsconfig.json",
  output: { file: "dist/console/main.js", minify: true, postBanner: noticeOf("preact") + noticeOf("uplot") },
});

const styles = [noticeOf("uplot"), read("node_modules/uplot/dist/uPlot.min.css"), read("console/style.css")];
writeFileSync("dist/console/style.css", styles.join("\n"));
for (const file of ["icon.svg", "index.html"]) copyFileSync(`console/${file}`, `dist/console/${file}`);
