import { expect, test } from "vitest";
import { attach } from "@/test/salvage";
import { saveDefaults } from "./installation";
import { saveTenantSettings } from "./tenant";

async function shops() {
  const salvage = await attach(
    `create table notes (id int primary key, shop int, deleted_at timestamptz);
    insert into notes select id, shop, now() - days * interval '1 day'
    from (values (1, 1, 10), (2, 1, 40), (3, 2, 10), (4, 2, 20), (5, 2, 400)) n(id, shop, days)`,
    { resources: [{ table: "notes", tenant: "shop" }] },
  );
  const { id: tenantId } = await salvage.addTenant("Acme", "1");
  const manager = await salvage.as("manager", { tenantId });
  const admin = { ...(await salvage.as("admin")), tenant: manager.tenant };
  const own = () => salvage.column("select settings->>'retentionDays' from salvage.tenants");
  return { salvage, manager, admin, own };
}

test("a manager may lengthen their tenant's retention, and neither shorten it nor clear a longer one", async () => {
  const { manager, own } = await shops();
  const forbidden = { code: "forbidden", message: expect.stringContaining("Only an admin") };
  await expect(saveTenantSettings(manager, { retentionDays: 0, previewed: 9 })).rejects.toMatchObject(forbidden);
  await saveTenantSettings(manager, { retentionDays: 90 });
  await expect(saveTenantSettings(manager, { retentionDays: 60 })).rejects.toMatchObject(forbidden);
  await expect(saveTenantSettings(manager, {})).rejects.toMatchObject(forbidden);
  expect(await own()).toEqual(["90"]);
});

test("an admin clears a tenant's longer retention only after a preview", async () => {
  const { admin, own } = await shops();
  await saveTenantSettings(admin, { retentionDays: 90 });
  await expect(saveTenantSettings(admin, {})).rejects.toMatchObject({
    details: { shortening: { from: 90, to: 30, entries: 1, tables: { notes: 1 } } },
  });
  expect(await own()).toEqual(["90"]);
  await saveTenantSettings(admin, { previewed: 1 });
  expect(await own()).toEqual([null]);
});

test("a shorter default is previewed over every tenant, and again if more would fall due by then", async () => {
  const { salvage, admin } = await shops();
  const saved = () => salvage.column("select value->>'days' from salvage.settings where name = 'retention'");
  await expect(saveDefaults(admin, { retentionDays: 5 })).rejects.toMatchObject({
    details: { shortening: { entries: 3 } },
  });
  await salvage.sql`insert into notes values (6, 2, now() - interval '6 days')`;
  await expect(saveDefaults(admin, { retentionDays: 5, previewed: 3 })).rejects.toMatchObject({
    code: "changed",
    details: { shortening: { entries: 4 } },
  });
  expect(await saved()).toEqual([]);
  await saveDefaults(admin, { retentionDays: 5, previewed: 4 });
  expect(await saved()).toEqual(["5"]);
});
