// npm runs this after an install in a checkout, before a pack, and when it installs from a git URL.
// Only the last two need the built package.
import { rmSync } from "node:fs";
import path from "node:path";
import { root, run } from "./run.js";

const fromGit = Boolean(process.env._PACOTE_NO_PREPARE_);
if (fromGit || ["pack", "publish"].includes(process.env.npm_command)) {
  // Earlier builds leave chunks behind.
  rmSync(path.join(root, "dist"), { recursive: true, force: true });
  run("node", "scripts/build.js");
  run("node", "scripts/types.js");
}
