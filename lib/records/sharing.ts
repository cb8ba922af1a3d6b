import { z } from "zod";
import { all, everyRow, handle, integer, query, sql, textArray, union, type Query, type SQL } from "@/db";
import { grant, knownTenant } from "@/db/handles";
import { teams, users } from "@/db/schema";
import { recordInInbox } from "@/lib/access/grants";
import { can, rolesThatCan } from "@/lib/access/operations";
import { isOtherTenant } from "@/lib/access/other-tenants";
import { may } from "@/lib/access/permissions";
import { findResource } from "@/lib/access/resources";
import { ownedBy, readable, tenantText, type Access } from "@/lib/access/scopes";
import { sortAllCaptures } from "@/lib/capture/sort";
import { keyText, refTo, titleText, type Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { admit, read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import type { AuditEvent } from "@/lib/journal/events";
import { isRecord } from "@/lib/store/conditions";
import { addGrant, removeGrant } from "@/lib/store/grants";
import { findRow } from "./reach";

/** A user or a team. */
interface Grantee {
  id: string;
  name: string;
  team: boolean;
}

export interface Sharing {
  grants: (Grantee & { access: Access })[];
  /** Those it can be shared with. Managers and admins are not among them, since they see it anyway. */
  others: Grantee[];
}

export const grantTarget = z.object({
  resource: z.string(),
  key: z.string(),
  grantee: z.uuid("Choose a user or a team."),
});
export const newGrant = grantTarget.extend({ access: z.enum(["read", "write"]) });

interface Shared {
  resource: Resource;
  key: string;
  label: string | null;
  tenant: string | null;
}

/** Whom a record is shared with. Null for someone who may not share it, and where records have no owner. */
export function readSharing(current: Current, name: string, key: string): Promise<Sharing | null> {
  return read(current, "records.read", async (work) => {
    const record = await shareable(work, name, key);
    if (!record || record === "not-theirs") return null;
    // Any tenant may share a shared record with its own people.
    const known = (tenantId: SQL): SQL => sql`not ${isOtherTenant(current, tenantId) ?? sql`false`}`;
    const grantee = everyGrantee(known(person.tenantId), known(team.tenantId)).named("grantee");
    const granted = await work.rows(query`
      select ${{ id: grantee.id, name: grantee.name, team: grantee.team, access: grant.access }}
      from ${grant} join ${grantee} on ${grantee.id} = coalesce(${grant.userId}, ${grant.teamId})
      where ${isRecord(grant, record.resource, sql`${record.key}`)} and ${grant.itemId} is null
        and not ${recordInInbox(integer(record.resource.id))} order by ${grant.id}`);
    return { grants: granted, others: await work.rows(sql<Grantee>`${grantees(current, record)} order by name`) };
  });
}

/** Sharing again with the same grantee changes their access. */
export async function shareRecord(current: Current, input: z.input<typeof newGrant>): Promise<void> {
  const { resource: name, key, grantee: id, access } = parseInput(newGrant, input);
  admit(current, "records.share", { acts: true });
  // The grants of an earlier record with this key must go to the bin first, or this one would go with them.
  await sortAllCaptures(current);
  return write(current, "records.share", async (change) => {
    const record = required(await shareable(change, name, key));
    const grantee = await oneOf(change, grantees(current, record), id);
    if (!grantee) throw fieldRefusal("grantee", "There is no such user or team in this record's tenant.");
    const to = grantee.team ? { teamId: id } : { userId: id };
    await addGrant(change, { tableId: record.resource.id, key: record.key, access, ...to });
    await change.audit({ action: "shared", ...about(record), details: { with: grantee.name, access } });
  });
}

export function unshareRecord(current: Current, input: z.input<typeof grantTarget>): Promise<void> {
  const { resource: name, key, grantee: id } = parseInput(grantTarget, input);
  return write(current, "records.share", async (change) => {
    const record = required(await shareable(change, name, key));
    if (!(await removeGrant(change, record.resource, record.key, id))) return;
    const grantee = await oneOf(change, everyGrantee(), id);
    await change.audit({ action: "stopped sharing", ...about(record), details: { with: grantee?.name } });
  });
}

function about({ resource, key, label }: Shared): Pick<AuditEvent, "named" | "resource"> {
  return { resource, named: [{ key, label }] };
}

async function shareable(work: Work, name: string, key: string): Promise<Shared | "not-theirs" | null> {
  const { current } = work;
  const resource = findResource(current, work.catalog, name);
  const ref = refTo(resource);
  const mayShare = resource.owner && can(current, "records.share") && may(current, resource, "edit");
  const theirs = mayShare && !can(current, "reach.others") ? ownedBy(current, ref) : sql`true`;
  const fields = { key: keyText(ref), label: titleText(ref), tenant: tenantText(ref), theirs };
  const row = await findRow(work, ref, key, readable(current, ref), fields);
  if (!row) return null;
  return mayShare && row.theirs ? { ...row, resource } : "not-theirs";
}

function required(record: Shared | "not-theirs" | null): Shared {
  if (record === null) throw new Refusal("not-found", "There is no such record.");
  if (record !== "not-theirs") return record;
  throw new Refusal("forbidden", "Only a record that has an owner can be shared, by its owner, a manager or an admin.");
}

const person = handle(users);
const team = handle(teams);

function everyGrantee(people?: SQL, ofTeams?: SQL): Query<Grantee> {
  return union([
    query`select ${{ id: person.id, name: person.name, team: sql<boolean>`false` }} from ${person} where ${all(people)}`,
    query`select ${{ id: team.id, name: team.name, team: sql<boolean>`true` }} from ${team} where ${all(ofTeams)}`,
  ]);
}

/** Those in the record's tenant who would not see it anyway. */
function grantees(current: Current, { resource, tenant }: Shared): Query<Grantee> {
  const inTenant = (tenantId: SQL): SQL | undefined => {
    if (resource.tenant)
      return sql`${tenantId} = (select ${knownTenant.id} from ${knownTenant} where ${knownTenant.externalId} = ${tenant})`;
    if (can(current, "reach.everyTenant") && !current.tenant) return undefined;
    return sql`${tenantId} is not distinct from ${current.tenant?.id ?? null}::uuid`;
  };
  const others = sql`${person.role} <> all(${textArray(rolesThatCan("reach.others"))}) and ${person.deactivatedAt} is null
    and ${person.id} is distinct from ${current.user?.id ?? null}::uuid`;
  return everyGrantee(all(others, inTenant(person.tenantId)), inTenant(team.tenantId));
}

async function oneOf(work: Work, possible: Query<Grantee>, id: string): Promise<Grantee | undefined> {
  const grantee = possible.named("grantee");
  return (await work.rows(everyRow(grantee, sql`${grantee.id} = ${id}::uuid`)))[0];
}
