#!/usr/bin/env node
import { existsSync } from "node:fs";
import { runCached } from "./run-cached.js";

// The package comes built. A checkout has the scripts to build itself.
if (existsSync(new URL("../scripts/bundle.js", import.meta.url))) {
  // `npx salvage` may be the first thing that someone types in a clone.
  if (!existsSync(new URL("../node_modules", import.meta.url))) await import("../scripts/install.js");
  const { bundle } = await import("../scripts/bundle.js");
  await bundle();
}
await runCached(new URL("../dist/cli.cjs", import.meta.url));
// Next.js and a config's own code can leave handles open.
process.exit();
