import { expect, test } from "vitest";
import { binLines, discardOne, record, withParents } from "@/test/bin";
import { attach } from "@/test/salvage";
import { shop } from "@/test/shop";
import { listEntries } from "../browse/list-entries";
import { restore } from "./restore";

test("children can be given to the record that has their parent's key", async () => {
  const salvage = await attach(shop(""));
  const entry = await discardOne(salvage, "customers", "1");
  await salvage.sql`insert into customers values (1, 'Luis G.')`;
  const displaced = { displaced: { row: entry.selection.entries[0] }, obstacle: { label: "Luis G." } };
  expect((await restore(salvage.system, entry)).failed).toMatchObject([{ code: "taken", ...displaced }]);
  expect((await restore(salvage.system, withParents("invoices", "98"))).failed).toMatchObject([displaced]);

  const one = await restore(salvage.system, { ...record("invoices", "98"), reparent: true });
  expect(one.notes).toEqual(["1 invoice goes to “Luis G.”, which now has the key of its own customer."]);
  expect((await listEntries(salvage.system)).entries).toMatchObject([{ related: { invoices: 2, lines: 2 } }]);
  const rest = await restore(salvage.system, { ...entry, reparent: true });
  expect(rest).toMatchObject({ restored: 2, rows: { invoices: 2, lines: 2 } });
  expect(await salvage.column("select name from customers where id = 1")).toEqual(["Luis G."]);
  expect((await listEntries(salvage.system)).entries.map(({ key, related }) => [key, related])).toEqual([["1", {}]]);
});

test("where both the key and a unique value are taken, the refusal is about the key", async () => {
  const salvage = await attach(`${shop("")} alter table invoices drop constraint invoices_pkey cascade;
    alter table invoices add primary key (id); alter table lines add foreign key (invoice_id) references invoices on delete cascade`);
  const entry = await discardOne(salvage, "invoices", "98");
  await salvage.sql`insert into invoices values (98, 1, 'A-2')`;
  const [failure] = (await restore(salvage.system, entry)).failed;
  expect([failure.taken, failure.displaced]).toEqual([undefined, { row: entry.selection.entries[0] }]);
});

test("the rest of an entry stay with their own parent, though a later holder of its key is in the bin", async () => {
  const salvage = await attach(shop(""));
  await discardOne(salvage, "customers", "1");
  await salvage.sql`insert into customers values (1, 'Second')`;
  await discardOne(salvage, "customers", "1");
  await restore(salvage.system, withParents("invoices", "98"));
  expect(await restore(salvage.system, record("invoices", "97"))).toMatchObject({ restored: 1, failed: [] });

  await discardOne(salvage, "customers", "1");
  await restore(salvage.system, withParents("invoices", "99"));
  expect(await salvage.column("select name from customers where id = 1")).toEqual(["Luís Gonçalves"]);
  expect(await binLines(salvage.system)).toEqual(["customers 1", "invoices 97", "invoices 98"]);
});

test.each([
  ["takes its tenant from it", { through: "customer_id" }, true],
  ["takes its tenant from it, and its own parent went unseen", { through: "customer_id" }, false],
  ["has a tenant of its own", "shop", true],
])("a manager cannot give another tenant's record a row that %s", async (_, tenant, parentInBin) => {
  const salvage = await attach(
    `${shop("")} alter table customers add shop int default 1; alter table invoices add shop int default 1`,
    {
      resources: [
        { table: "customers", tenant: "shop" },
        { table: "invoices", tenant },
        { table: "lines", tenant: { through: "invoice_id" } },
      ],
    },
  );
  await (parentInBin ? discardOne(salvage, "customers", "1") : discardOne(salvage, "invoices", "98"));
  await salvage.sql.unsafe("delete from customers; insert into customers (id, name, shop) values (1, 'Theirs', 2)");
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("One", "1")).id });
  const selection = parentInBin ? record("invoices", "98").selection : { filter: {} };
  for (const remedy of [{}, { reparent: true }, { acceptChanges: true }]) {
    const done = await restore(manager, { selection, ...remedy });
    expect(done).toMatchObject({ restored: 0, failed: [{ code: "forbidden" }] });
    expect(JSON.stringify(done)).not.toContain("Theirs");
  }
});
