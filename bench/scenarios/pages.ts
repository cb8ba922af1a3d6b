import type { Bench } from "../bench";
import { djangoVisitor } from "../django";
import { Samples } from "../measure";
import { musicShop } from "../music";
import { builds } from "../release";
import { inTurns, visitor } from "../served";

const pages = {
  "a list of 50": { salvage: "/r/track", django: "/admin/music/track/", shows: "track_id = 50" },
  "a search": { salvage: "/r/track?q=love", django: "/admin/music/track/?q=love", shows: "name ilike '%love%'" },
  "a record": { salvage: "/r/track/1", django: "/admin/music/track/1/change/", shows: "track_id = 1" },
};

/** The whole HTML of the daily pages, beside Django's admin and release 0.1.0. Each has a database of its own. */
export async function pagesBesideDjango(bench: Bench): Promise<void> {
  const shop = await musicShop(bench);
  const forDjango = await bench.owned(shop);
  await forDjango.vacuumAndCheckpoint();
  const visits = new Map([["django", await djangoVisitor(bench, forDjango.url)]]);
  for (const [build, folder] of await builds()) {
    const site = await bench.installed(shop, {}, folder);
    await site.vacuumAndCheckpoint();
    visits.set(build, await visitor(bench, site));
  }

  const pieces: Record<string, () => Promise<unknown>> = {};
  const bytes = new Map<string, number>();
  for (const [page, { salvage, django, shows }] of Object.entries(pages)) {
    const expected = await forDjango.value(`select milliseconds from track where ${shows} order by track_id limit 1`);
    for (const [who, visit] of visits) {
      const name = `${page} ${who}`;
      pieces[name] = async () =>
        bytes.set(name, Buffer.byteLength(await visit(who === "django" ? django : salvage, expected)));
    }
    // Django sends its pages uncompressed, whatever the browser asks for.
    pieces[`${page} plain`] = async () => visits.get("today")?.(salvage, expected, { "accept-encoding": "identity" });
  }
  const samples = new Samples();
  await inTurns(samples, pieces, { warmUp: 300, turns: 100 });
  for (const page of Object.keys(pages)) {
    samples.compare(`${page}, against Django's admin`, `${page} today`, `${page} django`, 1.25);
    samples.compare("  uncompressed, as Django's is", `${page} plain`, `${page} django`);
    samples.compare("  against 0.1.0", `${page} today`, `${page} release`);
    const sizes = [...visits.keys()].map((who) => `${who} ${Math.round((bytes.get(`${page} ${who}`) ?? 0) / 1000)} kB`);
    console.log(`  HTML: ${sizes.join(", ")}`);
  }
}
