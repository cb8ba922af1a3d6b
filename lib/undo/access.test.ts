import { expect, test } from "vitest";
import { decideApproval, requestApproval } from "@/lib/approvals/approvals";
import { listChanges } from "@/lib/changes/list";
import { updateRecord } from "@/lib/records/update";
import { watch } from "@/test/undo";
import { undo } from "./undo";

const shops = `create table notes (id int primary key, title text, owner text, shop text, password text, paid bool);
  insert into notes values (1, 'North one', 'me', 'n', 'hunter2'), (2, 'North two', 'you', 'n', null), (3, 'South one', 'you', 's', null)`;
const notes = { table: "notes", owner: "owner", tenant: "shop" };

async function setUp(config = { resources: [notes] }) {
  const salvage = await watch(shops, config);
  const north = await salvage.addTenant("North", "n");
  await salvage.addTenant("South", "s");
  const manager = await salvage.as("manager", { tenantId: north.id });
  const support = await salvage.as("support", { tenantId: north.id, externalId: "me" });
  return { ...salvage, manager, support, titles: () => salvage.column("select title from notes order by id") };
}

test("a manager undoes the rows of their tenant, and hears nothing of the others", async () => {
  const { outside, manager, titles, undo: asSystem } = await setUp();
  const bad = await outside(
    "update notes set title = 'Oops'; insert into notes (id, shop) values (4, 's'); delete from notes where id = 3",
  );
  const outcome = await undo(manager, { batches: [bad] });
  expect(outcome).toMatchObject({ tables: { notes: { inserted: 0, updated: 2, deleted: 0 } }, conflictCount: 0 });
  expect(await titles()).toEqual(["North one", "North two", null]);
  await asSystem(bad);
  expect(await titles()).toEqual(["North one", "North two", "South one"]);

  const southern = await outside("update notes set title = 'Theirs' where id = 3");
  await expect(undo(manager, { batches: [southern] })).rejects.toMatchObject({ code: "not-found" });
});

test("a manager's undo never moves a record to another tenant, or reaches one that has moved there", async () => {
  const { outside, manager, column } = await setUp();
  const taken = await outside("update notes set shop = 'n' where id = 3");
  const edited = await outside("update notes set title = 'Oops' where id = 2");
  await outside("update notes set shop = 's', title = 'A secret of the South' where id = 2");
  const outcome = await undo(manager, { batches: [taken, edited], onConflict: "force" });
  expect(outcome).toMatchObject({ batch: null, conflicts: [{ code: "forbidden" }, { code: "forbidden" }] });
  expect(JSON.stringify(outcome)).not.toContain("secret");
  expect(await column("select shop from notes order by id")).toEqual(["n", "s", "n"]);
});

test("support undoes only their own batches, on records that are still theirs, within the config's validation", async () => {
  const validate = ({ record }) => (record.paid === "true" ? "A paid note cannot be changed." : undefined);
  const { outside, support, titles } = await setUp({ resources: [{ ...notes, validate }] });
  const edit = async (title) => [(await updateRecord(support, "notes", "1", { values: { title } })).batch];
  await undo(support, { batches: await edit("Mine") });
  expect((await titles())[0]).toBe("North one");

  const batches = await edit("Again");
  const paying = await outside("update notes set paid = true where id = 1");
  await expect(undo(support, { batches: [paying] })).rejects.toMatchObject({ code: "not-found" });
  expect((await undo(support, { batches })).conflicts).toMatchObject([{ reason: "A paid note cannot be changed." }]);
  await outside("update notes set paid = false, owner = 'you' where id = 1");
  expect((await undo(support, { batches, onConflict: "force" })).conflicts).toMatchObject([
    { code: "forbidden", label: "Note 1" },
  ]);
  expect((await titles())[0]).toBe("Again");
});

test("a masked value goes back exactly, and no answer tells a right guess from a wrong one", async () => {
  const { support, column } = await setUp();
  const answers = [];
  for (const password of ["hunter2", "wrong"]) {
    const { batch } = await updateRecord(support, "notes", "1", { values: { password } });
    const { tables, conflicts, notes: told } = await undo(support, { batches: [batch] });
    const { batches } = await listChanges(support, { limit: 2 });
    answers.push({ tables, conflicts, told, listed: batches.map((each) => each.tables) });
    expect(await column("select password from notes where id = 1")).toEqual(["hunter2"]);
  }
  expect(answers[0]).toEqual(answers[1]);
  expect(answers[0].tables.notes.updated).toBe(1);
});

test("a user's database role makes the undo, so its grants and policies hold", async () => {
  const { as, addRole, sql, outside, column } = await watch(
    "create table t (id int primary key, v int, open bool); insert into t values (1, 1, true), (2, 2, true)",
  );
  const { name } = await addRole(
    (role) =>
      `grant select, update on t to ${role}; alter table t enable row level security; create policy p on t to ${role} using (open)`,
  );
  const user = await as("admin", { databaseRole: name });
  const batches = [];
  for (const key of ["1", "2"]) batches.push((await updateRecord(user, "t", key, { values: { v: "0" } })).batch);
  await expect(undo(user, { batches: [await outside("update t set open = false where id = 2")] })).rejects.toThrow(
    "no batch",
  );
  const { batch, conflicts } = await undo(user, { batches, onConflict: "force" });
  expect(conflicts).toMatchObject([{ key: "2", forceable: false }]);
  expect(await column("select v from t order by id")).toEqual(["1", "0"]);
  await sql.unsafe(`revoke update on t from ${name}`);
  await expect(undo(user, { batches: [batch] })).rejects.toThrow(/permission denied|privilege/);
});

test("an undo of more rows than a discard may take needs an approval, for just that plan", async () => {
  const { outside, manager, as, titles } = await setUp({ resources: [notes], approvals: { discardAbove: 1 } });
  const batches = [await outside("update notes set title = 'Oops', paid = true")];
  const plan = await undo(manager, { batches, columns: ["title"], dryRun: true });
  expect(plan.needsApproval).toBe(true);
  await decideApproval(await as("admin"), await requestApproval(manager, plan.confirmation), "approved");
  await expect(undo(manager, { batches })).rejects.toMatchObject({ code: "needs-approval" });
  await undo(manager, { batches, columns: ["title"] });
  expect(await titles()).toEqual(["North one", "North two", "Oops"]);
});
