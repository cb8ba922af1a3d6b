import assert from "node:assert/strict";
import { command, type Bench } from "../bench";
import { Samples } from "../measure";
import { musicShop } from "../music";
import { builds } from "../release";
import { inTurns } from "../served";

/** `salvage resources`, which does little but start, in a checkout and without a config. */
export async function start(bench: Bench): Promise<void> {
  const pieces: Record<string, () => Promise<unknown>> = {};
  for (const [build, folder] of await builds()) {
    const { url } = await bench.owned(await musicShop(bench));
    pieces[build] = async () =>
      assert.match((await command({ DATABASE_URL: url }, ["resources"], "", folder)).output, /track/);
  }
  const samples = new Samples();
  await inTurns(samples, pieces, { warmUp: 3 });
  samples.compare("salvage resources, against 0.1.0", "today", "release", 0.5);
}
