import { spawn } from "node:child_process";
import { once } from "node:events";
import { Readable } from "node:stream";
import { Webhook } from "standardwebhooks";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "@/db/embedded/cluster";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { migrateQueue } from "@/lib/jobs/connection";
import { startWorker } from "@/lib/jobs/worker";
import { createRecord } from "@/lib/records/create";
import { updateRecord } from "@/lib/records/update";
import { importFile } from "@/lib/transfer/import/import";
import { saveUpload } from "@/lib/transfer/import/upload";
import { examples } from "@/test/pages";
import { startReceiver } from "@/test/receiver";
import { attach } from "@/test/salvage";
import { deliver } from "./deliver";
import { addEndpoint, listEndpoints, sendAgain, switchOn } from "./endpoints";
import { send } from "./send";

beforeEach(() => void vi.stubEnv("SALVAGE_WEBHOOKS_PRIVATE", "true"));

async function setUp(answer?) {
  const salvage = await attach(
    `create table orders (id int primary key, shop int, note text, deleted_at timestamptz);
    create table lines (id int primary key, order_id int references orders on delete cascade);
    create table memos (id int primary key, shop int);
    create table ledger (id int primary key);
    insert into orders select n, n % 2 + 1 from generate_series(1, 2100) n;
    insert into lines values (1, 1), (2, 2);
    insert into memos values (1, 2), (2, 1);
    insert into ledger values (1)`,
    {
      resources: [
        { table: "orders", tenant: "shop" },
        { table: "memos", tenant: "shop" },
        { table: "lines", tenant: { through: "order_id" } },
      ],
    },
  );
  await migrateQueue(salvage.installation);
  const messages = async (path = "") =>
    (
      await salvage.column(`select body from salvage.deliveries d join salvage.endpoints p on p.id = endpoint_id
      where p.url like '%${path}' order by d.created_at, body`)
    ).map((body) => JSON.parse(body));
  const work = () => onTestFinished(startWorker(salvage.installation).stop);
  return { ...salvage, ...(await startReceiver(answer)), messages, work };
}

test("each change arrives once, signed as Standard Webhooks says, and a refused change sends nothing", async () => {
  const { system, url, received, until, work, column } = await setUp();
  const { secret } = await addEndpoint(system, { url });
  await createRecord(system, "orders", { id: "9000" });
  await expect(createRecord(system, "orders", { id: "9000" })).rejects.toThrow();
  await updateRecord(system, "orders", "9000", { values: { note: "private" } });
  const { batch } = await discard(system, { resource: "orders", keys: ["9000"], reason: "Test" });
  await restore(system, { selection: { batch } });
  expect(await column("select count(*) from salvage_jobs.jobs")).toEqual(["4"]);

  work();
  await until(4);
  const verified = received.map(({ body, headers }) => new Webhook(secret).verify(body, headers));
  expect(verified.map(({ type }) => type).sort()).toEqual([
    "record.created",
    "record.discarded",
    "record.restored",
    "record.updated",
  ]);
  expect(verified.find(({ type }) => type === "record.discarded").data).toMatchObject({
    resource: "orders",
    keys: ["9000"],
    batch,
    actor: "System",
    reason: "Test",
  });
  expect(JSON.stringify(received)).not.toContain("private");
  expect((await column("select sealed_secret from salvage.endpoints"))[0]).not.toContain(secret.slice(6, 20));
});

test("a bulk action is sent in pages of at most a thousand keys, to the endpoints that want its kind", async () => {
  const { system, url, messages } = await setUp();
  await addEndpoint(system, { url: `${url}/all` });
  await addEndpoint(system, { url: `${url}/purges`, events: ["purged"] });
  await discard(system, { resource: "orders", matching: () => undefined });
  const pages = (await messages("/all")).map(({ data }) => data.keys);
  expect(pages.map((keys) => keys.length).sort()).toEqual([100, 1000, 1000]);
  expect(new Set(pages.flat()).size).toBe(2100);
  expect(await messages("/purges")).toEqual([]);
});

test("a tenant's endpoint hears only of its own rows, whoever acts, up to their purge", async () => {
  const { system, url, messages, as, addTenant } = await setUp();
  const [manager, other] = [
    await as("manager", { tenantId: (await addTenant("A", "1")).id }),
    await as("manager", { tenantId: (await addTenant("B", "2")).id }),
  ];
  await addEndpoint(manager, { url });
  for (const resource of ["orders", "memos", "ledger"]) await discard(system, { resource, keys: ["1", "2"] });
  await purge(system, { days: 0 });

  expect(
    (await messages()).map(({ type, data }) => `${type} ${data.resource} ${data.keys} ${data.tenant}`).sort(),
  ).toEqual([
    ...["record.discarded memos 2 1", "record.discarded orders 2 1"],
    ...["record.purged lines 2 1", "record.purged memos 2 1", "record.purged orders 2 1"],
  ]);
  expect(await listEndpoints(other)).toEqual([]);
  await expect(
    sendAgain(other, { delivery: (await listEndpoints(manager))[0].deliveries[0].id }),
  ).rejects.toMatchObject({ code: "not-found" });
});

test("an import and a delete that protect caught are announced too", async () => {
  const { system, url, messages, sql, as, addTenant } = await setUp();
  await addEndpoint(await as("manager", { tenantId: (await addTenant("A", "1")).id }), { url });
  const { file, remove } = await saveUpload(Readable.from([Buffer.from("id,shop,note\n2,1,changed\n9000,1,new")]));
  await importFile(system, "orders", file, { update: true }).finally(remove);
  await protect(system, { tables: ["memos"] });
  await sql`delete from memos`;
  await listEntries(system);
  expect((await messages()).map(({ type, data }) => `${type} ${data.resource} ${data.keys}`).sort()).toEqual([
    "record.captured memos 2",
    "record.created orders 9000",
    "record.updated orders 2",
  ]);
});

test("a failed delivery waits as Retry-After says, keeps its message id, and can be sent again", async () => {
  const { system, url, received, until, work, sql, column } = await setUp((response, earlier) =>
    response.writeHead(earlier === 0 ? 429 : 204, { "retry-after": "7200" }).end(),
  );
  await addEndpoint(system, { url });
  await discard(system, { resource: "memos", keys: ["1"] });
  work();
  const delivery = async () => (await listEndpoints(system))[0].deliveries[0];
  await vi.waitUntil(async () => (await delivery()).attempts === 1, 60_000);
  expect(await delivery()).toMatchObject({ state: "pending", lastStatus: 429 });
  expect(
    await column(
      "select round(extract(epoch from run_at - now()) / 3600) from salvage_jobs.jobs where key like 'deliver%'",
    ),
  ).toEqual(["2"]);

  await sql`update salvage_jobs._private_jobs set run_at = now() where key like 'deliver%'`;
  await vi.waitUntil(async () => (await delivery()).state === "delivered", 60_000);
  await sendAgain(system, { delivery: (await delivery()).id });
  await until(3);
  expect(new Set(received.map(({ headers, body }) => headers["webhook-id"] + body)).size).toBe(1);
});

test("a redirect is not followed, and silence is given up on", async () => {
  const { url, received } = await startReceiver(
    (response, earlier) => earlier === 0 && response.writeHead(307, { location: "/elsewhere" }).end(),
  );
  const message = { id: "msg_1", url, secret: "whsec_c2VjcmV0", body: "{}" };
  expect(await send(message, true)).toMatchObject({ status: 307, error: expect.stringMatching(/not followed/) });
  expect(received.map(({ path }) => path)).toEqual(["/"]);
  expect(await send(message, true, 50)).toEqual({ error: "No answer came in 0.05 seconds." });
});

test("the manual's receiver verifies a message, which has the fields that the manual shows", async () => {
  const { system, work, messages } = await setUp();
  const port = String(await freePort());
  const { secret } = await addEndpoint(system, { url: `http://127.0.0.1:${port}` });
  const script = ["--input-type=module", "-e", examples("docs/webhooks.md", "js")[0]];
  const receiver = spawn(process.execPath, script, { env: { PORT: port, WEBHOOK_SECRET: secret } });
  onTestFinished(() => void receiver.kill());
  await once(receiver.stdout, "data");

  await discard(system, { resource: "orders", keys: ["17", "18"] });
  work();
  expect(String(await once(receiver.stdout, "data"))).toBe("record.discarded orders 17,18\n");
  const fields = (message) => [Object.keys(message), Object.keys(message.data)];
  expect(fields((await messages())[0])).toEqual(fields(JSON.parse(examples("docs/webhooks.md", "json")[0])));
});

test("an endpoint that answers 410 is switched off, and hears of nothing until it is switched on", async () => {
  const { system, url, received, until, work, column } = await setUp((response, earlier) =>
    response.writeHead(earlier === 0 ? 410 : 200).end(),
  );
  const { id } = await addEndpoint(system, { url });
  await createRecord(system, "ledger", { id: "2" });
  await createRecord(system, "ledger", { id: "3" });
  for (const delivery of await column("select id from salvage.deliveries order by created_at"))
    await deliver(system, delivery);
  await createRecord(system, "ledger", { id: "4" });

  expect(received).toHaveLength(1);
  const [{ switchedOffAt, deliveries }] = await listEndpoints(system);
  expect(switchedOffAt).not.toBeNull();
  expect(deliveries.map(({ state, lastError }) => `${state}: ${lastError}`)).toEqual([
    "failed: The endpoint is switched off.",
    "failed: It answered 410.",
  ]);

  await switchOn(system, id);
  await sendAgain(system, { failedOf: id });
  work();
  await until(3);
  expect(await column("select action from salvage.events where action like 'switched%' order by id")).toEqual([
    "switched off a webhook endpoint",
    "switched on a webhook endpoint",
  ]);
});
