import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import type { Bench } from "../bench";
import { percentile, Samples } from "../measure";
import { builds } from "../release";
import { apiCaller, serve, visitors } from "../served";
import { checksum } from "../tables";
import { binnedTables, ordersAndAccounts, ownedOrders } from "./large";

const users = Array.from({ length: 50 }, (_, index) => `manager${index + 1}`);
const roundSeconds = 20;
/** Node.js takes some thousands of requests to compile a server, however long they last. */
const warmUpRequests = 4000;

/** Lets all the users work, each until it has had enough at the end of a round. */
type Crowd = (samples: Samples, isEnough: (seconds: number, requests: number) => boolean) => Promise<void>;

/** Fifty users, each with no pause between requests: a list, a record, a discard, the bin, a restore. */
export async function load(bench: Bench): Promise<void> {
  const crowds = new Map<string, Crowd>();
  for (const [build, folder] of await builds()) crowds.set(build, await crowdOn(bench, build, folder));

  for (const crowd of crowds.values()) await crowd(new Samples(), (_, requests) => requests >= warmUpRequests);
  const samples = new Samples();
  for (let round = 0; round < 3; round++)
    for (const crowd of crowds.values()) await crowd(samples, (seconds) => seconds >= roundSeconds);

  for (const build of crowds.keys()) {
    const times = samples.of(`${build} request`);
    const [median, slow] = [0.5, 0.95].map((share) => Math.round(percentile(times, share)));
    const memory = samples.of(`${build} memory`).map(Math.round).join(", ");
    console.log(`${build}: ${times.length} requests and no error, ${samples.spread(`${build} rate`, "a second")}`);
    console.log(
      `  median ${median} ms, 95th percentile ${slow} ms; the server's memory after each round: ${memory} MB`,
    );
  }
  samples.compare("requests a second of 0.1.0, against today's", "release rate", "today rate", 1 / 2.5, "a second");
}

async function crowdOn(bench: Bench, build: string, folder: string): Promise<Crowd> {
  const site = await bench.installed(ordersAndAccounts(100_000, 1000), ownedOrders, folder);
  await site.sql`insert into salvage.users (email, name, role, password_hash)
    select name || '@example.com', name, 'manager', (select min(password_hash) from salvage.users) from unnest(${users}::text[]) name`;
  const served = await serve(bench, site);
  const asAdmin = await apiCaller(site, served, "admin");
  const keys = Array.from({ length: 20 }, (_, index) => String(index + 1));
  for (const table of binnedTables) await asAdmin(`/resources/${table}/discard`, { keys });
  await site.vacuumAndCheckpoint();
  const before = await site.value(checksum("orders"));

  const visits = await visitors(served, users);
  const rounds = await Promise.all(
    visits.map(async (visit, user) => {
      const key = String(user + 1);
      const post = await apiCaller(site, served, `manager${key}`);
      return async (samples: Samples): Promise<void> => {
        const request = <T>(send: () => Promise<T>): Promise<T> => samples.time(`${build} request`, send);
        await request(() => visit("/r/orders?sort=total", "Order "));
        await request(() => visit(`/r/orders/${key}`, `Order ${key}`));
        const { batch } = await request(() => post("/resources/orders/discard", { keys: [key] }));
        await request(() => visit("/bin", "Order "));
        assert.equal((await request(() => post("/bin/restore", { batch }))).restored, 1);
      };
    }),
  );

  return async (samples, isEnough) => {
    const began = performance.now();
    const earlier = samples.of(`${build} request`).length;
    const seconds = (): number => (performance.now() - began) / 1000;
    const answered = (): number => samples.of(`${build} request`).length - earlier;
    const goRound = async (round: (typeof rounds)[number]): Promise<void> => {
      while (!isEnough(seconds(), answered())) await round(samples);
    };
    await Promise.all(rounds.map(goRound));
    samples.add(`${build} rate`, answered() / seconds());
    samples.add(`${build} memory`, Number(execFileSync("ps", ["-o", "rss=", "-p", String(served.pid)])) / 1024);
    assert.equal(await site.value(checksum("orders")), before);
  };
}
