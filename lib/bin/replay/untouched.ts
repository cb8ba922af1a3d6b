import type { Column, Resource } from "@/lib/catalog";
import { withTable, resourcesOf } from "@/lib/store/groups";
import { addsTo, mayUpdate, mentions, type Definition } from "../triggers/definitions";
import type { Copies } from "./copies";
import { rulesOf, type Setup } from "./setup";

/**
 * The copies, cut down to the columns that an INSERT trigger updates and that nothing updated as the rows went. An
 * invoice whose lines took nothing off its total was copied with the whole total, even if it went after them.
 */
export function untouchedByDeletes(setup: Setup): Copies[] {
  const { copies, groups, steps, triggers } = setup;
  if (steps.size <= 1) return [];
  const cut = resourcesOf(withTable(groups, "cut"));
  const ranAtDelete = triggers.filter(
    ({ on, resource }) => on.delete || on.truncate || (on.update && cut.includes(resource)),
  );
  // The code of a rule is not read, so it may have updated anything.
  if (rulesOf(setup).some(({ events }) => events.includes("delete"))) return [];

  return copies.flatMap((each) => {
    const columns = updatedOnlyByInserts(each.resource, each.columns, triggers, ranAtDelete);
    return columns.length > 0 ? [{ ...each, columns }] : [];
  });
}

/** Those of a table's columns that one of `triggers` seems to update at an INSERT, and none of `ranAtDelete`. */
export function updatedOnlyByInserts(
  resource: Resource,
  columns: Column[],
  triggers: Definition[],
  ranAtDelete: Definition[],
): Column[] {
  const adding = triggers.filter((one) => addsTo(one, resource));
  const taking = ranAtDelete.filter((one) => mayUpdate(one, resource.tableName));
  return columns.filter(
    (column) =>
      !resource.key.includes(column) &&
      adding.some((one) => mentions(one, column.name)) &&
      !taking.some((one) => mayUpdate(one, column.name)),
  );
}
