import { expect, test } from "vitest";
import { hashPassword } from "@/lib/auth/passwords";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { discardOne } from "@/test/bin";
import { attach } from "@/test/salvage";
import { approveOnTheSpot, decideApproval, listApprovals, requestApproval } from "./approvals";

const notes = "create table notes (id int primary key); insert into notes select generate_series(1, 9)";
const config = { approvals: { purge: true, discardAbove: 2 } };
const three = { resource: "notes", keys: ["1", "2", "3"] };
const unapproved = { code: "needs-approval" };

test("an approval covers one plan, for the one who asked, once", async () => {
  const { as, column } = await attach(notes, config);
  const [asker, colleague, admin] = [await as("support"), await as("support"), await as("admin")];
  expect(await discard(asker, { resource: "notes", keys: ["8", "9"] })).toMatchObject({ discarded: 2 });
  const plan = await discard(asker, { ...three, dryRun: true });
  const id = await requestApproval(asker, plan.confirmation, "Duplicates");

  expect([plan.needsApproval, await listApprovals(colleague)]).toEqual([true, []]);
  await expect(discard(asker, three)).rejects.toMatchObject(unapproved);
  await decideApproval(admin, id, "approved");
  await expect(discard(asker, { ...three, keys: ["1", "2", "4"] })).rejects.toMatchObject(unapproved);
  await expect(discard(colleague, three)).rejects.toMatchObject(unapproved);

  const { batch } = await discard(asker, three);
  expect(await column(`select details->>'approvedBy' from salvage.events where batch_id = ${batch}`)).toEqual([
    admin.user.email,
  ]);
  await restore(asker, { selection: { batch } });
  await expect(discard(asker, three)).rejects.toMatchObject(unapproved);
});

test("an approval expires, and covers what is left when the database turns one record down", async () => {
  const { as, sql } = await attach(
    `${notes}; create function refuse() returns trigger language plpgsql as $$ begin raise 'Sealed'; end $$;
    create trigger sealed before delete on notes for each row when (old.id = 4) execute function refuse()`,
    config,
  );
  const [asker, admin] = [await as("support"), await as("admin")];
  const four = { ...three, keys: ["1", "2", "3", "4"] };
  const { confirmation } = await discard(asker, { ...four, dryRun: true });
  const approve = async () => decideApproval(admin, await requestApproval(asker, confirmation), "approved");

  await approve();
  await sql`update salvage.approvals set expires_at = now() - interval '1 second'`;
  await expect(discard(asker, four)).rejects.toMatchObject(unapproved);
  await approve();
  expect(await discard(asker, four)).toMatchObject({ discarded: 3, failed: [{ record: "4" }] });
});

test("a purge needs another admin's password, and never one's own", async () => {
  const salvage = await attach(notes, config);
  const password = "correct horse battery";
  const fields = { passwordHash: await hashPassword(password) };
  const [asker, other, manager] = [
    await salvage.as("admin", fields),
    await salvage.as("admin", fields),
    await salvage.as("manager", fields),
  ];
  const entry = await discardOne(salvage, "notes", "1");
  const { confirmation } = await purge(asker, { ...entry, dryRun: true });
  const approveAs = ({ user }, given = password) =>
    approveOnTheSpot(asker, confirmation, { email: user.email, password: given });

  await expect(approveAs(asker)).rejects.toThrow("You cannot approve your own request.");
  await expect(approveAs(manager)).rejects.toThrow("Only an admin can approve.");
  await expect(approveAs(other, "wrong")).rejects.toMatchObject({ name: "Refusal" });
  await expect(purge(asker, entry)).rejects.toMatchObject(unapproved);

  await approveAs(other);
  expect(await purge(asker, entry)).toMatchObject({ purged: 1 });
});
