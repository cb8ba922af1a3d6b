import { all, blank, countRows, handle, integer, literal, query, sql, textArray, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { users } from "@/db/schema";
import { rolesThatCan } from "@/lib/access/operations";
import { discarded, kept, tenantText } from "@/lib/access/scopes";
import { dueAt, retainedAs } from "@/lib/bin/select/retention";
import { isDormant } from "@/lib/bin/select/scope";
import { hasFlaggedItem } from "@/lib/bin/upkeep/take-in";
import { effectOf, type Effect as RuleEffect } from "@/lib/bin/walk/rules";
import { joins, keyText, refTo, type Catalog, type Flag, type Relation, type Resource } from "@/lib/catalog";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { copiesIn, isRecord, ofTable } from "@/lib/store/conditions";
import { isHeld } from "@/lib/store/holds";
import { markOf } from "@/lib/store/marks";

/** One thing that a change of settings does to the bin, or to who sees what. */
export interface Effect {
  resource: string;
  kind:
    "enter" | "leave" | "due" | "sooner" | "purge" | "restore" | "viewers" | "admins only" | "owner" | "no external id";
  count: number;
  text: string;
}

/** A resource before a change of settings and after it, each with its catalog. */
interface Sides {
  work: Work;
  later: Work;
  was: Resource;
  now: Resource;
}

/** An effect, if the query has any rows. `rows` runs from FROM onwards. */
type Possible = Pick<Effect, "kind"> & { rows: SQL; text(count: number): string };

const person = handle(users);

/** What would differ if the catalog were `after`. It asks only about the resources whose settings bear on the bin. */
export async function effectsOf(work: Work, after: Catalog): Promise<Effect[]> {
  const later: Work = Object.create(work, { catalog: { value: after } });
  const effects: Effect[] = [];
  for (const now of after.resources) {
    const was = work.catalog.byId.get(now.id);
    if (!was) continue;
    const sides = { work, later, was, now };
    for (const { kind, rows, text } of [ofFlag, ofRetention, ofRelations, ofViewers, ofOwner].flatMap((each) =>
      each(sides),
    )) {
      const { count } = await work.row(query`select ${{ count: countRows }} ${rows}`);
      if (count > 0) effects.push({ resource: now.name, kind, count, text: text(count) });
    }
  }
  return [...effects, ...ofFirstTenant(work.catalog, after)];
}

/** The two catalogs have columns of their own, so these are compared by name. */
function flagChanges({ was, now }: Sides): boolean {
  const meaning = (flag: Flag | null): string => JSON.stringify([flag?.column.name, flag?.epoch, flag?.discarded]);
  return meaning(was.flag) !== meaning(now.flag);
}

function ofFlag(sides: Sides): Possible[] {
  const { was, now } = sides;
  if (!flagChanges(sides) || !now.privileges.select) return [];
  const before = refTo(was);
  const after = refTo(now);
  const enter: Possible = {
    kind: "enter",
    rows: sql`from ${after.from} where ${all(discarded(after), kept(before))}`,
    text: (count) => `${counted(count, now.noun)} would leave the list and show in the bin. No row is changed.`,
  };
  const leave: Possible = {
    kind: "leave",
    rows: sql`from ${after.from} where ${all(discarded(before), kept(after))}`,
    text: (count) => `${counted(count, now.noun)} would leave the bin and show in the list as kept. No row is changed.`,
  };
  return [...(now.flag ? [enter] : []), ...(was.flag ? [leave] : [])];
}

function ofRetention(sides: Sides): Possible[] {
  const { work, later, was, now } = sides;
  const reflagged = flagChanges(sides);
  const retained = was.config.retentionDays === now.config.retentionDays && was.flag?.archives === now.flag?.archives;
  if (retained && !reflagged) return [];
  const staying = all(
    sql`${entry.entryId} is null and not ${isDormant(later)} and not ${isHeld(entry.id)}`,
    ofTable(retainedAs(), now),
    reflagged ? sql`${entry.state} <> 'flagged'` : undefined,
  );
  const isNewlyDue = (after: SQL, before: SQL): SQL => sql`${after} <= now() and (${before} <= now()) is not true`;
  const due = [sql`select from ${entry} where ${staying} and ${isNewlyDue(dueAt(later), dueAt(work))}`];
  if (now.flag && now.privileges.select) {
    // Flagged rows that have no entry yet, or that get a new one, count from the time that they bear.
    const row = refTo(now);
    const discardedAt = sql`coalesce(${markOf(row)}, now())`;
    const future = { tableId: integer(now.id), batchId: blank.id, state: literal("flagged"), discardedAt };
    const asEntry = { ...future, shapeId: blank.int, tenant: tenantText(row) };
    const wasDue = reflagged ? blank.instant : dueAt(work, undefined, asEntry);
    const lacksEntry = reflagged ? undefined : sql`not ${hasFlaggedItem(now, keyText(row))}`;
    const isDue = isNewlyDue(dueAt(later, undefined, asEntry), wasDue);
    due.push(sql`select from ${row.from} where ${all(discarded(row), lacksEntry, isDue)}`);
  }
  return [
    {
      kind: "due",
      rows: sql`from (${sql.join(due, sql` union all `)}) due`,
      text: (count) =>
        `${counted(count, now.noun)} would fall due at once, and be permanently deleted by the next purge${withWhat(now)}, unless other rows block that.`,
    },
    {
      kind: "sooner",
      rows: sql`from ${entry} where ${staying} and ${dueAt(later)} > now()
        and ${dueAt(later)} < coalesce(${dueAt(work)}, 'infinity')`,
      text: (count) => `${counted(count, now.noun)} in the bin would fall due sooner.`,
    },
  ];
}

function withWhat({ children }: Resource): string {
  const taken = children
    .filter((each) => effectOf("purge", each, each.rule) === "goes")
    .map(({ child }) => child.noun.many);
  return taken.length > 0 ? `, along with their ${listedBriefly([...new Set(taken)])}` : "";
}

const atPurge: Record<RuleEffect, string> = {
  goes: "would be permanently deleted by their purge",
  blocks: "would block their purge",
  cut: "would lose that link at their purge",
  linked: "would be left alone by their purge",
};

/** A purge and a restore follow the relations of their own day. */
function ofRelations({ was, now }: Sides): Possible[] {
  const identity = ({ name, where, references }: Relation): string =>
    JSON.stringify([name, where.map(({ column, value }) => [column.name, value]), references.map((each) => each.name)]);
  const before = new Map(was.children.map((relation) => [identity(relation), relation]));
  const after = new Map(now.children.map((relation) => [identity(relation), relation]));
  const changed = [...after].filter(([name, { rule }]) => before.get(name)?.rule !== rule);
  const dropped = [...before].filter(([name]) => !after.has(name));
  return [
    ...changed.flatMap(([, relation]) => underDiscarded(relation, effectOf("purge", relation, relation.rule))),
    ...dropped.flatMap(([, relation]) => underDiscarded(relation, "linked")),
    ...changed
      .filter(([name]) => !before.has(name))
      .map(([, { child, parent, name }]): Possible => {
        const text = (count: number): string =>
          `The bin has ${counted(count, child.noun)}. To restore one, the ${parent.noun.one} in ${name} must now be there.`;
        return { kind: "restore", rows: sql`from ${item} where ${copiesIn(child)}`, text };
      }),
  ];
}

function underDiscarded(relation: Relation, effect: RuleEffect): Possible[] {
  const child = refTo(relation.child, "child");
  const parent = refTo(relation.parent, "parent");
  if (!child.resource.privileges.select || !parent.resource.privileges.select) return [];
  const isLeft = sql`exists (select from ${item}
    where ${isRecord(item, parent.resource, keyText(parent))} and ${item.state} = 'left')`;
  const inBin = parent.resource.flag ? discarded(parent) : isLeft;
  const refers = sql`exists (select from ${parent.from} where ${all(joins(relation, child, parent), inBin)})`;
  const text = (count: number): string =>
    `${counted(count, child.resource.noun)} under ${parent.resource.noun.many} in the bin ${atPurge[effect]} (${relation.name}).`;
  return [{ kind: "purge", rows: sql`from ${child.from} where ${all(kept(child), refers)}`, text }];
}

function ofViewers({ was, now }: Sides): Possible[] {
  const audience = ({ hidden, config: { tenant, shared, internal } }: Resource): string =>
    JSON.stringify([hidden, tenant, shared ?? false, internal ?? false]);
  if (audience(was) === audience(now)) return [];
  const who = now.hidden || now.adminOnly ? "admins alone" : now.tenant ? "their own tenant's people" : "all managers";
  const rows = sql`from ${entry} where ${all(sql`${entry.entryId} is null`, ofTable(entry, now))}`;
  return [
    { kind: "viewers", rows, text: (count) => `${counted(count, now.noun)} in the bin would be shown to ${who}.` },
  ];
}

function ofOwner({ was, now }: Sides): Possible[] {
  if (!now.owner || JSON.stringify(was.config.owner) === JSON.stringify(now.config.owner)) return [];
  const confined = sql`from ${person} where ${person.deactivatedAt} is null
    and ${person.role} <> all(${textArray(rolesThatCan("reach.others"))})`;
  return [
    {
      kind: "owner",
      rows: confined,
      text: (count) =>
        `${counted(count, "user")} would see only their own ${now.noun.many}, and those shared with them.`,
    },
    {
      kind: "no external id",
      rows: sql`${confined} and ${person.externalId} is null`,
      text: (count) => `For ${counted(count, "user")} with no external id that is none. Give them one under People.`,
    },
  ];
}

function ofFirstTenant(before: Catalog, after: Catalog): Effect[] {
  const first = after.resources.find(({ tenant }) => tenant);
  const shut = after.resources.filter(
    ({ id, adminOnly, config }) => adminOnly && !config.internal && before.byId.get(id)?.adminOnly === false,
  );
  if (!first || shut.length === 0) return [];
  const text = `${counted(shut.length, "resource")} would be for admins alone, until each is given a tenant or is shared.`;
  return [{ resource: first.name, kind: "admins only", count: shut.length, text }];
}
