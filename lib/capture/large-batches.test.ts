import { beforeEach, expect, test, vi } from "vitest";
import { migrateQueue } from "@/lib/jobs/connection";
import { deliver } from "@/lib/webhooks/deliver";
import { addEndpoint, listEndpoints } from "@/lib/webhooks/endpoints";
import { startReceiver } from "@/test/receiver";
import { attach } from "@/test/salvage";
import { protect } from "./protect";
import { sortAllCaptures } from "./sort";

beforeEach(() => void vi.stubEnv("SALVAGE_WEBHOOKS_PRIVATE", "true"));

async function setUp() {
  const salvage = await attach(
    `create table orders (id int primary key, shop int, total int default 0);
     create table secrets (id int primary key); create table rates (id int primary key);
     insert into orders select n, case when n <= 200 then 1 else 2 end from generate_series(1, 1500) n`,
    {
      resources: [
        { table: "orders", tenant: "shop" },
        { table: "secrets", hidden: true },
      ],
    },
  );
  await protect(salvage.system, { tables: "all", changes: true });
  await migrateQueue(salvage.installation);
  const { url, received } = await startReceiver();
  /** What each endpoint gets after this script, by its path. */
  const heardAfter = async (script: string) => {
    await salvage.sql.unsafe(`set local application_name = 'backfill'; ${script}`);
    await sortAllCaptures(salvage.system);
    const pending = await salvage.column("select id from salvage.deliveries where state = 'pending'");
    for (const id of pending) await deliver(salvage.system, id);
    expect(received).toHaveLength(new Set(received.map(({ path }) => path)).size);
    return Object.fromEntries(received.splice(0).map(({ path, body }) => [path, JSON.parse(body)]));
  };
  return { ...salvage, url, heardAfter };
}

const counts = (inserted: number, updated: number, deleted: number) => ({ inserted, updated, deleted });

test("an unusually large update or delete is announced once, to the endpoints that chose it", async () => {
  const { system, url, heardAfter, column } = await setUp();
  await addEndpoint(system, { url: `${url}/updates`, events: ["large_update"] });
  await addEndpoint(system, { url: `${url}/deletes`, events: ["large_delete"] });
  expect(await heardAfter("update orders set total = 1 where id < 100")).toEqual({});

  const heard = await heardAfter(`set local salvage.actor = 'ada'; update orders set total = 2 where id <= 100;
    insert into secrets values (1); insert into rates values (1)`);
  const [batch] = await column("select max(id) from salvage.batches");
  const tables = { orders: counts(0, 100, 0), rates: counts(1, 0, 0) };
  expect(heard).toEqual({
    "/updates": {
      type: "batch.large_update",
      timestamp: expect.any(String),
      data: { batch, tables, tenant: null, actor: "ada", reason: null, application: "backfill" },
    },
  });
  expect((await listEndpoints(system))[0].deliveries).toMatchObject([{ records: 101, state: "delivered" }]);
  expect(await heardAfter("delete from orders where id > 1400")).toEqual({
    "/deletes": expect.objectContaining({ type: "batch.large_delete" }),
  });

  for (let turn = 0; turn < 10; turn++) await heardAfter("update orders set total = total + 1 where id <= 120");
  expect(await heardAfter("update orders set total = total + 1 where id <= 1000")).toEqual({});
  expect(await heardAfter("update orders set total = total + 1")).toHaveProperty("/updates");
});

test("a tenant's endpoint hears only of its own rows, and of the person only if no other rows changed", async () => {
  const { system, url, heardAfter, addTenant, column } = await setUp();
  for (const shop of ["1", "2"])
    await addEndpoint(
      { ...system, tenant: await addTenant(shop, shop) },
      { url: `${url}/${shop}`, events: ["large_update"] },
    );
  const byAda = "set local salvage.actor = 'ada'; set local salvage.reason = 'Sale'";

  const own = await heardAfter(`${byAda}; update orders set total = 1 where shop = 1`);
  expect(Object.keys(own)).toEqual(["/1"]);
  expect(own["/1"].data).toMatchObject({ tenant: "1", actor: "ada", reason: "Sale" });

  const both = await heardAfter(`${byAda}; update orders set total = 2; insert into rates values (1)`);
  const [role] = await column("select current_user");
  expect(both["/1"].data).toMatchObject({ actor: role, reason: null });
  expect([both["/1"].data.tables, both["/2"].data.tables]).toEqual([
    { orders: counts(0, 200, 0) },
    { orders: counts(0, 1300, 0) },
  ]);
});
