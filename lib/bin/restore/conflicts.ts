import { all, sql } from "@/db";
import { can } from "@/lib/access/operations";
import { isWithheld } from "@/lib/access/permissions";
import { itemTenant } from "@/lib/access/scopes";
import { conflict, entriesAmong, type Conflict } from "@/lib/engine/conflicts";
import { Rejection } from "@/lib/engine/rejection";
import { ofTables } from "@/lib/store/conditions";
import { groupsOf, inGroup, withTable } from "@/lib/store/groups";
import { findNeeds } from "../put-back/needs";
import { stillReturns } from "../put-back/working-copy";
import { changedTables } from "./changed-tables";
import { brokenConstraints, rivalRows } from "./constraints";
import { isPlain } from "./exactly";
import { lockParents } from "./lock-parents";
import { handleOrphans } from "./orphans";
import { failRestoring, type Restoring } from "./restoring";
import { retypedValues } from "./retyped";
import { parentsInOtherTenants, strangeParents } from "./strangers";
import { requireConvertible } from "./unconvertible";
import { handleWaiting, waitingNotes } from "./waiting";

interface Kind {
  /** It must read the chosen items from `restoring.items`: an optimistic restore has taken them out of the bin by now. */
  find(restoring: Restoring): Conflict[] | Promise<Conflict[]>;
  /** The database would refuse such rows itself, so an optimistic restore need not look. */
  databaseRefuses?: true;
}

/** These depend on the entry alone, and are looked for once. */
const ofEntries: Kind[] = [{ find: otherTenants }, { find: withheldTables }, { find: changedTables }];

/** These depend on which other rows return, so they are looked for again whenever an entry has failed. */
const ofReturningRows: Kind[] = [
  { find: brokenConstraints, databaseRefuses: true },
  { find: rivalRows, databaseRefuses: true },
  { find: parentsInOtherTenants },
  { find: strangeParents },
  { find: retypedValues },
];

/** Fails each entry that cannot return, with its reason, and marks the related rows that must wait. Gives notes on those. */
export async function failConflicting(restoring: Restoring): Promise<string[]> {
  const fails = async ({ find }: Kind): Promise<boolean> => failRestoring(restoring, await find(restoring));
  for (const kind of ofEntries) await fails(kind);
  await requireConvertible(restoring);

  if (restoring.locking) await lockParents(restoring);
  const found = await findNeeds(restoring);
  const hasNeeds = found.needs.size > 0;
  if (hasNeeds) await found.needs.addIndex(found.needs.parent);
  if (hasNeeds) await handleOrphans(restoring, found);

  // An entry that fails stays in the bin, and so may keep others there.
  for (let failed = true; failed;) {
    if (hasNeeds) await handleWaiting(restoring, found);
    failed = false;
    for (const kind of ofReturningRows) failed ||= await fails(kind);
  }
  if (!hasNeeds) return [];
  restoring.groups = await groupsOf(restoring.work, restoring.items, stillReturns(restoring.items));
  // An undo may yet restore what they wait for, so it counts them at its own end.
  return restoring.undo ? [] : waitingNotes(restoring);
}

/** For an optimistic restore, which goes on only if there is nothing to fail and nothing to prove. */
export async function requireNoConflict(restoring: Restoring): Promise<never[]> {
  if (!isPlain(restoring.groups)) throw new Rejection("Triggers or a changed type call for care.");
  for (const { find } of [...ofEntries, ...ofReturningRows].filter((kind) => !kind.databaseRefuses)) {
    for (const { failing } of await find(restoring))
      if (await restoring.work.exists(failing)) throw new Rejection("Some entry has a conflict.");
  }
  await lockParents(restoring);
  return [];
}

/** A shared record may have taken rows of several tenants with it. */
function otherTenants({ work: { current, catalog }, items }: Restoring): Conflict[] {
  const tenanted = catalog.resources.filter((resource) => resource.tenant);
  if (tenanted.length === 0 || can(current, "reach.everyTenant")) return [];
  const isForeign = sql`${itemTenant(tenanted, items)} is distinct from ${current.tenant?.externalId ?? null}`;
  const failing = entriesAmong(items, all(sql`${items.state} <> 'left'`, ofTables(items, tenanted), isForeign));
  const reason = "It contains related rows that you may not change. Ask an admin to restore it.";
  return [conflict(failing, { code: "forbidden", reason })];
}

/** A restore takes the permissions that its discard took: to discard each row, and to edit each whose link was cut. */
function withheldTables({ work: { current }, items, groups, undo }: Restoring): Conflict[] {
  return withTable(groups, "moved", "flagged", "cut")
    .filter(({ resource, state }) => isWithheld(current, resource, state === "cut" ? "edit" : "discard"))
    .map((group) => {
      const reason = `It contains rows that you may not ${group.state === "cut" ? "change" : "discard or restore"}. Ask an admin to ${undo ? "undo" : "restore"} it.`;
      return conflict(entriesAmong(items, inGroup(group, items)), { code: "forbidden", reason });
    });
}
