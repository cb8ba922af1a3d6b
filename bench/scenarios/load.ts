import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createToken } from "@/lib/auth/tokens";
import { currentOf } from "@/lib/runtime/salvage";
import type { Bench } from "../bench";
import { percentile, Samples } from "../measure";
import { serve, visitors, type Visitor } from "../served";
import { checksum } from "../tables";
import { siteOfSize } from "./large";

const users = Array.from({ length: 50 }, (_, index) => `manager${index + 1}`);

/** Fifty users, each with no pause between requests: a list, a record, a discard, the bin, a restore. */
export async function load(bench: Bench): Promise<void> {
  const site = await siteOfSize(bench, 100_000, 1000);
  await site.sql`insert into salvage.users (email, name, role, password_hash)
    select name || '@example.com', name, 'manager', (select min(password_hash) from salvage.users) from unnest(${users}::text[]) name`;
  const served = await serve(bench, site);
  const visits = await visitors(served, users);
  const before = await site.value(checksum("orders"));
  const tokens = await Promise.all(
    users.map(
      async (name) =>
        (await createToken(await currentOf(site.admin.installation, `${name}@example.com`), { name: "load" })).token,
    ),
  );

  const work = async (user: number, samples: Samples, until: number): Promise<void> => {
    const visit = visits[user] as Visitor;
    const key = String(user + 1);
    const post = async (path: string, body: object): Promise<Record<string, unknown>> => {
      const headers = { authorization: `Bearer ${tokens[user]}`, "content-type": "application/json" };
      const response = await fetch(`${served.url}/api/v1${path}`, {
        method: "POST",
        headers,
        body: JSON.stringify(body),
      });
      assert.equal(response.status, 200, await response.clone().text());
      return response.json();
    };
    const request = <T>(send: () => Promise<T>): Promise<T> => samples.time("request", send);
    while (performance.now() < until) {
      await request(() => visit("/r/orders?sort=total", "Order "));
      await request(() => visit(`/r/orders/${key}`, `Order ${key}`));
      const { batch } = await request(() => post("/resources/orders/discard", { keys: [key] }));
      await request(() => visit("/bin", "Order "));
      assert.equal((await request(() => post("/bin/restore", { batch }))).restored, 1);
    }
  };
  const crowd = (samples: Samples, seconds: number): Promise<unknown> =>
    Promise.all(users.map((_, user) => work(user, samples, performance.now() + seconds * 1000)));

  await crowd(new Samples(), 30);
  const samples = new Samples();
  const memory: number[] = [];
  const start = performance.now();
  const watch = setInterval(
    () => memory.push(Number(execFileSync("ps", ["-o", "rss=", "-p", String(served.pid)])) / 1024),
    1000,
  );
  await crowd(samples, 60).finally(() => clearInterval(watch));
  const times = samples.of("request");
  const seconds = (performance.now() - start) / 1000;
  assert.equal(await site.value(checksum("orders")), before);

  const [median, slow] = [0.5, 0.95].map((share) => Math.round(percentile(times, share)));
  console.log(
    `${times.length} requests and no error: ${Math.round(times.length / seconds)} a second, median ${median} ms, 95th percentile ${slow} ms`,
  );
  const thirds = [0, 1, 2].map((third) => Math.round(percentile(memory.slice(third * 20, third * 20 + 20), 0.5)));
  console.log(`The server's memory in each third of the minute: ${thirds.join(", ")} MB`);
}
