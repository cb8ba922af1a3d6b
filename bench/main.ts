import { mkdtemp, rm } from "node:fs/promises";
import { cpus, tmpdir, totalmem } from "node:os";
import path from "node:path";
import { Argument, program } from "commander";
import { startEmbedded } from "@/db/embedded";
import { Bench } from "./bench";
import { bulk, peers } from "./scenarios/bulk";
import { catalog } from "./scenarios/catalog";
import { changes } from "./scenarios/changes";
import { clicksInChromium } from "./scenarios/clicks";
import { flood } from "./scenarios/flood";
import { graphs } from "./scenarios/graphs";
import { journal } from "./scenarios/journal";
import { large } from "./scenarios/large";
import { load } from "./scenarios/load";
import { pagesBesideDjango } from "./scenarios/pages";
import { protect } from "./scenarios/protect";
import { scale } from "./scenarios/scale";
import { scripts } from "./scenarios/scripts";
import { search } from "./scenarios/search";
import { start } from "./scenarios/start";
import { triggers } from "./scenarios/triggers";
import { undo } from "./scenarios/undo";

const scenarios = {
  pages: pagesBesideDjango,
  clicks: clicksInChromium,
  start,
  bulk,
  peers,
  graphs,
  triggers,
  protect,
  changes,
  undo,
  journal,
  scale,
  large,
  flood,
  search,
  catalog,
  load,
  scripts,
};

program
  .name("npm run bench --")
  .addArgument(new Argument("[scenario...]", "all unless given").choices(Object.keys(scenarios)))
  .option("--payload", "also install Payload in a temporary folder, and measure it")
  .option("--chinook <file>", "a dump of the Chinook sample database, in place of the made-up music shop")
  .parse();

const folder = await mkdtemp(path.join(tmpdir(), "salvage-bench-"));
const server = await startEmbedded({ folder, settings: { max_wal_size: "8GB" } });
const bench = new Bench(server.url, folder, program.opts());
const stop = async (): Promise<void> => {
  await bench.cleanUp();
  await server.stop();
  await rm(folder, { recursive: true, force: true });
};
process.once("SIGINT", () => void stop().finally(() => process.exit(130)));

try {
  const memory = Math.round(totalmem() / 2 ** 30);
  console.log(`${cpus().length} × ${cpus()[0]?.model}, ${memory} GB, Node.js ${process.version}`);
  for (const [name, scenario] of Object.entries(scenarios)) {
    if (program.args.length > 0 && !program.args.includes(name)) continue;
    console.log(`\n## ${name}\n`);
    await scenario(bench);
    await bench.cleanUp();
  }
} finally {
  await stop();
}
