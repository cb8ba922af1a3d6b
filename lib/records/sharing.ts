import { and, eq, isNull, sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { rows } from "@/db/client";
import { grants } from "@/db/schema";
import { all, integer } from "@/db/sql";
import { awaitsSorting } from "@/lib/access/grants";
import { findResource } from "@/lib/access/resources";
import { ownedBy, readable, tenantText, type Access } from "@/lib/access/scopes";
import { collectAll } from "@/lib/bin/upkeep/reconcile";
import { hasKey, keyText, titleText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { roleOf, type Current } from "@/lib/core/current";
import { fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { admit, read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";

/** A user or a team. */
export interface Grantee {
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
    const granted = await rows<Sharing["grants"][number]>(
      work.tx,
      sql`select coalesce(u.id, t.id) as id, coalesce(u.name, t.name) as name, t.id is not null as team, g.access
        from salvage.grants g left join salvage.users u on u.id = g.user_id left join salvage.teams t on t.id = g.team_id
        where g.table_id = ${integer(record.resource.id)} and g.key = ${record.key}
          and g.item_id is null and not ${awaitsSorting(integer(record.resource.id))} order by g.id`,
    );
    return { grants: granted, others: await rows<Grantee>(work.tx, sql`${grantees(current, record)} order by name`) };
  });
}

/** Sharing again with the same grantee changes their access. */
export async function shareRecord(current: Current, input: z.input<typeof newGrant>): Promise<void> {
  const { resource: name, key, grantee: id, access } = parseInput(newGrant, input);
  admit(current, "records.share", { acts: true });
  // The grants of an earlier record with this key must go to the bin first, or this one would go with them.
  await collectAll(current);
  return write(current, "records.share", async (change) => {
    const record = required(await shareable(change, name, key));
    const [grantee] = await rows<Grantee>(
      change.tx,
      sql`select * from (${grantees(current, record)}) g where id = ${id}::uuid`,
    );
    if (!grantee) throw fieldRefusal("grantee", "There is no such user or team in this record's tenant.");
    await change.tx
      .insert(grants)
      .values({
        tableId: record.resource.id,
        key: record.key,
        access,
        ...(grantee.team ? { teamId: id } : { userId: id }),
      })
      .onConflictDoUpdate({
        target: [grants.tableId, grants.key, grants.userId, grants.teamId, grants.itemId],
        set: { access },
      });
    await change.audit({
      action: "shared",
      resource: record.resource,
      details: { with: grantee.name, access },
      changes: [{ key: record.key, label: record.label }],
    });
  });
}

export function unshareRecord(current: Current, input: z.input<typeof grantTarget>): Promise<void> {
  const { resource: name, key, grantee: id } = parseInput(grantTarget, input);
  return write(current, "records.share", async (change) => {
    const record = required(await shareable(change, name, key));
    const granteeName = sql<string>`coalesce((select name from salvage.users where id = ${id}), (select name from salvage.teams where id = ${id}))`;
    const [removed] = await change.tx
      .delete(grants)
      .where(
        and(
          eq(grants.tableId, record.resource.id),
          eq(grants.key, record.key),
          isNull(grants.itemId),
          sql`${id}::uuid in (${grants.userId}, ${grants.teamId})`,
        ),
      )
      .returning({ with: granteeName });
    if (removed)
      await change.audit({
        action: "stopped sharing",
        resource: record.resource,
        details: removed,
        changes: [{ key: record.key, label: record.label }],
      });
  });
}

async function shareable(work: Work, name: string, key: string): Promise<Shared | "not-theirs" | null> {
  const { current } = work;
  const resource = findResource(current, work.catalog, name);
  const ref = refTo(resource);
  const role = roleOf(current);
  const theirs =
    !resource.owner || role === "viewer" ? sql`false` : role === "support" ? ownedBy(current, ref) : sql`true`;
  const [row] = await work.asUser(() =>
    rows<Omit<Shared, "resource"> & { theirs: boolean | null }>(
      work.tx,
      sql`select ${keyText(ref)} as key, ${titleText(ref)} as label, ${tenantText(ref)} as tenant, ${theirs} as theirs
        from ${ref.from} where ${all(hasKey(ref, [key]), readable(current, ref))}`,
    ),
  );
  return !row ? null : row.theirs ? { ...row, resource } : "not-theirs";
}

function required(record: Shared | "not-theirs" | null): Shared {
  if (record === null) throw new Refusal("not-found", "There is no such record.");
  if (record === "not-theirs")
    throw new Refusal(
      "forbidden",
      "Only a record that has an owner can be shared, by its owner, a manager or an admin.",
    );
  return record;
}

function grantees(current: Current, { resource, tenant }: Shared): SQL {
  const ofRecord = sql`tenant_id = (select id from salvage.tenants where external_id = ${tenant})`;
  const ofUser =
    roleOf(current) === "admin" && !current.tenant
      ? sql`true`
      : sql`tenant_id is not distinct from ${current.tenant?.id ?? null}::uuid`;
  const inTenant = resource.tenant ? ofRecord : ofUser;
  return sql`
    select id, name, false as team from salvage.users
    where role in ('support', 'viewer') and deactivated_at is null and id is distinct from ${current.user?.id ?? null}::uuid and ${inTenant}
    union all select id, name, true from salvage.teams where ${inTenant}`;
}
