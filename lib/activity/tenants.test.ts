import { expect, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { decideApproval, requestApproval } from "@/lib/approvals/approvals";
import { changePerson, resetPassword, setActive } from "@/lib/auth/people";
import { changeProfile } from "@/lib/auth/profile";
import { endSignIn, findSignIn, startSignIn } from "@/lib/auth/sign-ins";
import { addTeam, removeTeam } from "@/lib/auth/teams";
import { createToken, revokeToken } from "@/lib/auth/tokens";
import { addUser } from "@/lib/auth/users";
import { protect } from "@/lib/capture/protect";
import { migrateQueue } from "@/lib/jobs/connection";
import { switchNightlyPurge } from "@/lib/jobs/nightly-purge";
import { saveDefaults, switchReadOnly } from "@/lib/settings/installation";
import { saveTenantSettings } from "@/lib/settings/tenant";
import { addTenant, changeTenant, removeTenant } from "@/lib/tenants/tenants";
import { addEndpoint, removeEndpoint, sendAgain } from "@/lib/webhooks/endpoints";
import { attach } from "@/test/salvage";
import { listActivity } from "./activity";
import { namesOf } from "./names";

const plan = JSON.stringify({ action: "discard", records: 1, digest: "", first: [], rows: { notes: 9 }, cut: {} });

async function twoTenants() {
  const salvage = await attach("create table notes (id int primary key)", { approvals: { discardAbove: 1 } });
  const [acme, birch] = [await salvage.addTenant("Acme", "1"), await salvage.addTenant("Birch", "2")];
  const managers = [];
  for (const { id } of [acme, birch]) managers.push(await salvage.as("manager", { tenantId: id }));
  const admin = await salvage.as("admin", { tenantId: acme.id });
  const actionsSeenBy = async (manager) => (await listActivity(manager)).events.map(({ action }) => action).reverse();
  return {
    ...salvage,
    ...{ acme, birch, admin },
    inAcme: makeCurrent(salvage.installation, admin.user, { tenant: acme }),
    /** What the managers of Acme and of Birch find in the activity. */
    seen: () => Promise.all(managers.map(actionsSeenBy)),
  };
}

test("what an admin does for another tenant is that tenant's, whichever they have switched to", async () => {
  const { inAcme, birch, as, seen } = await twoTenants();
  const { id } = await addTenant(inAcme, { name: "Cedar", externalId: "3" });
  await removeTenant(inAcme, id);
  await addUser(inAcme, { email: "new@example.com", role: "viewer", tenant: "Birch" });
  await changeTenant(inAcme, { id: birch.id, subdomain: "birch" });
  await decideApproval(inAcme, await requestApproval(await as("support", { tenantId: birch.id }), plan), "approved");
  expect(await seen()).toEqual([[], ["added a user", "changed a tenant", "asked for approval", "approved"]]);
});

test("the installation's settings and an admin's account are no tenant's", async () => {
  const { installation, inAcme, admin, acme, seen } = await twoTenants();
  await saveDefaults(inAcme, { retentionDays: 60 });
  await switchNightlyPurge(inAcme, { on: false });
  await switchReadOnly(inAcme, { on: false });
  await protect(inAcme, { tables: ["notes"] });
  await changeProfile(inAcme, { name: "Ann" });
  await revokeToken(inAcme, (await createToken(inAcme, { name: "Report" })).id);
  const token = await startSignIn(installation, admin.user, { tenant: acme });
  await endSignIn(inAcme, (await findSignIn(installation, token, { tenant: acme })).id);
  const other = await addUser(inAcme, { email: "other@example.com", role: "admin" });
  await resetPassword(inAcme, other);
  await changePerson(inAcme, { id: other.id, externalId: "9" });
  await setActive(inAcme, other.id, false);
  expect(await seen()).toEqual([[], []]);
  expect((await listActivity(admin)).events).toHaveLength(13);

  await saveTenantSettings(inAcme, { currency: "EUR" });
  expect(await seen()).toEqual([["changed settings"], []]);
});

test("a manager sees what an admin of all tenants does to their people, teams and webhooks", async () => {
  const { installation, admin, inAcme, acme, birch, sql, seen } = await twoTenants();
  await migrateQueue(installation);
  const { id } = await addUser(admin, { email: "new@example.com", role: "viewer", tenant: "Acme" });
  await resetPassword(admin, { id });
  await changePerson(admin, { id, tenantId: birch.id });
  await setActive(admin, id, false);
  await removeTeam(admin, (await addTeam(admin, { name: "Night", tenantId: acme.id })).id);
  const endpoint = await addEndpoint(inAcme, { url: "https://example.com/hook" });
  await sql`insert into salvage.deliveries (endpoint_id, type, body, state) values (${endpoint.id}, '', '', 'failed')`;
  await sendAgain(admin, { failedOf: endpoint.id });
  await removeEndpoint(admin, endpoint.id);
  expect(await seen()).toEqual([
    [
      ...["added a user", "made a reset link", "added a team", "removed a team"],
      ...["added a webhook endpoint", "sent webhooks again", "removed a webhook endpoint"],
    ],
    ["changed a user", "deactivated a user"],
  ]);
});

test("a manager learns the names of their own people and of admins, and not those of another tenant's", async () => {
  const salvage = await attach("");
  const [acme, birch] = [await salvage.addTenant("Acme", "1"), await salvage.addTenant("Birch", "2")];
  const manager = await salvage.as("manager", { tenantId: acme.id, name: "Mia" });
  const people = [
    manager,
    await salvage.as("admin", { name: "Ada" }),
    await salvage.as("support", { tenantId: birch.id, name: "Bo" }),
  ];
  await salvage.as("support", { tenantId: acme.id, name: "Not asked for" });
  const names = await namesOf(
    manager,
    people.map(({ user }) => user.email),
  );
  expect(names.map(([, name]) => name).sort()).toEqual(["Ada", "Mia"]);
});
