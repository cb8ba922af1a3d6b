import "./install.js";
import { findOrInstallChromium } from "./chromium.js";
import { root, run } from "./run.js";

process.env.CHROMIUM_PATH = await findOrInstallChromium();
run("npm", "run", "build");

// Packages stay outside the bundle, so "salvage-admin" is the built product.
const { build } = await import("esbuild");
const outfile = "node_modules/.cache/salvage-bench.mjs";
await build({
  absWorkingDir: root,
  entryPoints: ["bench/main.ts"],
  outfile,
  bundle: true,
  packages: "external",
  plugins: [
    {
      name: "built product",
      setup: (bundler) =>
        bundler.onResolve({ filter: /^salvage-admin$/ }, () => ({ path: "../../dist/index.js", external: true })),
    },
  ],
  platform: "node",
  format: "esm",
});
run("node", outfile, ...process.argv.slice(2));
