// Installs the dependencies unless node_modules already holds what package-lock.json asks for.
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { root, run } from "./run.js";

const installed = packagesIn("node_modules/.package-lock.json");
const missing = Object.entries(packagesIn("package-lock.json")).some(
  ([place, { version, optional }]) => place !== "" && !optional && installed[place]?.version !== version,
);
if (missing) run("npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund");

function packagesIn(lockFile) {
  const file = path.join(root, lockFile);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {};
}
