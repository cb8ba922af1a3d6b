#!/usr/bin/env node
import { existsSync } from "node:fs";

// The package comes built. A checkout has the scripts to build itself.
if (existsSync(new URL("../scripts/bundle.js", import.meta.url))) {
  const { bundle } = await import("../scripts/bundle.js");
  await bundle();
}
await import("../dist/cli.js");
