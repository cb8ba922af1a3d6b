import { aliased, all, sql, type SQL } from "@/db";
import { item } from "@/db/handles";
import type { LastSeen } from "@/db/schema";
import { tenantText } from "@/lib/access/scopes";
import {
  isBarredFromTitles,
  matchesKey,
  refTo,
  textOf,
  titleFrom,
  titleText,
  type Ref,
  type Registered,
  type Relation,
  type Resource,
} from "@/lib/catalog";
import { columnsToday, wasSecret } from "@/lib/catalog/last-seen";
import type { Work } from "@/lib/door/work";
import { ofLatestCopy, ofTable, ofTables } from "@/lib/store/conditions";
import { groupsOfCopies, inGroup, type GroupWithTable } from "@/lib/store/groups";
import { updateItems } from "@/lib/store/items";
import { storedText, type ByColumn } from "@/lib/store/values";

interface Seen {
  was: LastSeen;
  now: LastSeen;
  /** Some of its items may have been stored without the config. */
  doubtful: boolean;
}

/** Puts right the titles and tenants of a table's items, where today's config would have stored others. */
export async function redescribe(work: Work, resource: Resource, { was, now, doubtful }: Seen): Promise<void> {
  const today = columnsToday(was, resource);
  // An item keeps the title that it was stored with, which may come from a column that has not been the title for long.
  const maskedBefore = was.masked.map(today);
  const secret = resource.columns.filter((column) => isBarredFromTitles(resource, column));
  const newlyMasked = secret.some((column) => !maskedBefore.includes(column));
  const titleIsSecret = newlyMasked || was.title.some((name) => secret.some((column) => column === today(name)));
  const relabels =
    titleIsSecret || (doubtful && Boolean(resource.config.title ?? resource.config.columns ?? now.masked[0]));
  const rerouted = was.tenant !== undefined && was.tenant !== now.tenant;
  const retenants = resource.tenant !== null && (doubtful || rerouted);
  if (!relabels && !retenants) return;

  await work.savepoint(async () => {
    const copies = await groupsOfCopies(work, resource);
    if (relabels) await relabel(work, resource, copies);
    if (!retenants) return;
    if (rerouted)
      await updateItems(work, { tenant: null }, sql`${ofTable(item, resource)} and ${item.tenant} is not null`);
    await fillTenants(work, resource, copies);
  });
}

/** A dropped table has no config to follow, but a later release may guess better which of its columns were secrets. */
export async function forgetSecretTitles(work: Work, registry: Registered[]): Promise<void> {
  const gone = registry.filter(
    (table) => table.oid === null && table.lastSeen.title.some((name) => wasSecret(table, name)),
  );
  if (gone.length > 0)
    await updateItems(work, { label: null }, sql`${ofTables(item, gone)} and ${item.label} is not null`);
}

async function relabel(work: Work, resource: Resource, copies: GroupWithTable[]): Promise<void> {
  const set = (label: SQL, which: SQL): Promise<number> =>
    updateItems(work, { label }, sql`${which} and ${item.label} is distinct from (${label}) collate "C"`);
  for (const group of copies)
    await set(
      titleFrom(resource, (column) => storedText(group, item, column)),
      inGroup(group, item),
    );

  const row = refTo(resource);
  const ofRow = resource.privileges.select
    ? sql`(select ${titleText(row)} collate "C" from ${row.from} where ${isRowOfItem(row)})`
    : sql`null`;
  await set(sql`coalesce(${ofRow}, ${ofLatestCopy(item, "label")})`, inPlace(resource));
}

/** Only where there is none: a tenant that was stored with the row is surer than one that is worked out later. */
async function fillTenants(work: Work, resource: Resource, copies: GroupWithTable[]): Promise<void> {
  const { tenant } = resource;
  for (const group of copies) {
    if (tenant && "through" in tenant) await fillFromParents(work, group, tenant.through);
    else if (tenant) await setTenant(work, storedText(group, item, tenant.column), inGroup(group, item));
  }
  const row = refTo(resource);
  if (canReadTenant(resource))
    await setTenant(work, tenantText(row), all(inPlace(resource), isRowOfItem(row)), row.from);
  await setTenant(work, ofLatestCopy(item, "tenant"), inPlace(resource));
}

/** A parent that went in the same batch is surely this row's. Failing that, one in its table, and then one in the bin. */
async function fillFromParents(
  work: Work,
  group: GroupWithTable,
  { columns, references, parent }: Relation,
): Promise<void> {
  const linksTo = (text: ByColumn): SQL => {
    const parts = references.map((column) => sql`(${text(column)}) collate "C"`);
    const same = columns.map((column, at) => sql`${storedText(group, item, column)} = ${parts[at]}`);
    return all(inGroup(group, item), ...same);
  };
  const above = aliased(item, "above");
  const parentGroups = await groupsOfCopies(work, parent);
  const fromCopies = async (which?: SQL): Promise<void> => {
    for (const parents of parentGroups) {
      const isParent = linksTo((column) => storedText(parents, above, column));
      await setTenant(work, above.tenant, all(inGroup(parents, above), which, isParent), above);
    }
  };
  await fromCopies(sql`${above.batchId} = ${item.batchId}`);
  const row = refTo(parent);
  const isParentRow = linksTo((column) => textOf(row.column(column), column));
  if (canReadTenant(parent)) await setTenant(work, tenantText(row), isParentRow, row.from);
  await fromCopies();
}

function setTenant(work: Work, tenant: SQL, which: SQL, from?: SQL): Promise<number> {
  return updateItems(work, { tenant }, sql`${which} and ${item.tenant} is null and ${tenant} is not null`, from);
}

function canReadTenant({ privileges, tenant }: Resource): boolean {
  return privileges.select && (!tenant || "column" in tenant || canReadTenant(tenant.through.parent));
}

function inPlace(resource: Resource): SQL {
  return sql`${ofTable(item, resource)} and ${item.state} in ('flagged', 'cut')`;
}

/** The CASE keeps a cast of the key away from other tables' items. */
function isRowOfItem(row: Ref): SQL {
  const key = sql`(case when ${ofTable(item, row.resource)} and ${item.state} <> 'moved' then ${item.key} end)`;
  return matchesKey(row, key);
}
