import { sql, type SQL } from "drizzle-orm";
import type { LastSeen } from "@/db/schema";
import { all, integer } from "@/db/sql";
import { tenantText } from "@/lib/access/scopes";
import { matchesKey, titleFrom, titleText } from "@/lib/catalog/keys";
import { columnsToday } from "@/lib/catalog/last-seen";
import { refTo } from "@/lib/catalog/ref";
import type { Column, Relation, Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { Work } from "@/lib/door/work";
import { groupsOf, inGroup, live, storedText, type LiveGroup } from "@/lib/store/groups";

interface Seen {
  was: LastSeen;
  now: LastSeen;
  /** Some of its items may have been stored without the config. */
  doubtful: boolean;
}

/** Puts right the titles and tenants of a table's items, where today's config would have stored others. */
export async function redescribe(work: Work, resource: Resource, { was, now, doubtful }: Seen): Promise<void> {
  const today = columnsToday(was, resource);
  const titleIsSecret = was.title.some((name) => today(name)?.masked);
  const relabels =
    titleIsSecret || (doubtful && Boolean(resource.config.title ?? resource.config.columns ?? now.masked[0]));
  const rerouted = was.tenant !== undefined && was.tenant !== now.tenant;
  const retenants = resource.tenant !== null && (doubtful || rerouted);
  if (!relabels && !retenants) return;

  await work.savepoint(async () => {
    const copies = await copiesOf(work, resource);
    if (relabels) await relabel(work, resource, copies);
    if (!retenants) return;
    if (rerouted)
      await work.tx.execute(sql`update salvage.items i set tenant = null where ${of(resource)} and tenant is not null`);
    await fillTenants(work, resource, copies);
  });
}

function of(resource: Resource): SQL {
  return sql`i.table_id = ${integer(resource.id)}`;
}

async function copiesOf(work: Work, resource: Resource): Promise<LiveGroup[]> {
  return live(
    await groupsOf(work, sql`(select * from salvage.items i where ${of(resource)} and state = 'moved')`),
    "moved",
  );
}

async function relabel({ tx }: Work, resource: Resource, copies: LiveGroup[]): Promise<void> {
  const set = (label: SQL, where: SQL): Promise<unknown> =>
    tx.execute(
      sql`update salvage.items i set label = ${label} where ${where} and i.label is distinct from (${label}) collate "C"`,
    );
  for (const group of copies)
    await set(titleFrom(resource.title.map((column) => storedText(group, "i", column))), inGroup(group, "i"));

  const ref = refTo(resource, "r");
  const ofRow = resource.privileges.select
    ? sql`(select ${titleText(ref)} collate "C" from ${ref.from} where ${matchesKey(ref, keyOf(resource))})`
    : sql`null`;
  await set(sql`coalesce(${ofRow}, ${ofCopy(sql`label`)})`, sql`${of(resource)} and i.state in ('flagged', 'cut')`);
}

/** Only where there is none: a tenant that was stored with the row is surer than one that is worked out later. */
async function fillTenants(work: Work, resource: Resource, copies: LiveGroup[]): Promise<void> {
  const { tenant } = resource;
  for (const group of copies) {
    if (tenant && "through" in tenant) await fillFromParents(work, group, tenant.through);
    else if (tenant) await setTenant(work, storedText(group, "i", tenant.column), sql``, inGroup(group, "i"));
  }
  const inPlace = sql`${of(resource)} and i.state in ('flagged', 'cut')`;
  const ref = refTo(resource, "r");
  if (canReadTenant(resource))
    await setTenant(work, tenantText(ref), sql`from ${ref.from}`, all(inPlace, matchesKey(ref, keyOf(resource))));
  await setTenant(work, ofCopy(sql`tenant`), sql``, inPlace);
}

/** A parent that went in the same batch is surely this row's. Failing that, one in its table, and then one in the bin. */
async function fillFromParents(work: Work, group: LiveGroup, { columns, references, parent }: Relation): Promise<void> {
  const linksTo = (text: (column: Column) => SQL): SQL =>
    all(
      inGroup(group, "i"),
      ...columns.map(
        (column, at) => sql`${storedText(group, "i", column)} = (${text(references[at] as Column)}) collate "C"`,
      ),
    );
  const parentCopies = await copiesOf(work, parent);
  const fromCopies = async (which: SQL): Promise<void> => {
    for (const above of parentCopies) {
      const isParent = all(
        inGroup(above, "p"),
        which,
        linksTo((column) => storedText(above, "p", column)),
      );
      await setTenant(work, sql`p.tenant`, sql`from salvage.items p`, isParent);
    }
  };
  await fromCopies(sql`p.batch_id = i.batch_id`);
  const ref = refTo(parent, "r");
  if (canReadTenant(parent))
    await setTenant(
      work,
      tenantText(ref),
      sql`from ${ref.from}`,
      linksTo((column) => textOf(ref.column(column), column)),
    );
  await fromCopies(sql`true`);
}

async function setTenant({ tx }: Work, tenant: SQL, from: SQL, where: SQL): Promise<void> {
  await tx.execute(
    sql`update salvage.items i set tenant = ${tenant} ${from} where ${where} and i.tenant is null and ${tenant} is not null`,
  );
}

function canReadTenant({ privileges, tenant }: Resource): boolean {
  return privileges.select && (!tenant || "column" in tenant || canReadTenant(tenant.through.parent));
}

/** The CASE keeps a cast of the key away from other tables' items. */
function keyOf(resource: Resource): SQL {
  return sql`(case when ${of(resource)} and i.state <> 'moved' then i.key end)`;
}

/** For a row that has been moved since, what its copy says. */
function ofCopy(column: SQL): SQL {
  return sql`(select copy.${column} from salvage.items copy
    where copy.table_id = i.table_id and copy.key = i.key and copy.state = 'moved' order by copy.id + 0 desc limit 1)`;
}
