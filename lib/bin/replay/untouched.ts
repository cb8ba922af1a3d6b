import { live } from "@/lib/store/groups";
import { mayUpdate, mentions, updatesRows } from "../triggers/definitions";
import type { Copies } from "./copies";
import type { Setup } from "./setup";

/**
 * The copies, cut down to the columns that an INSERT trigger updates and that nothing updated as the rows went. An
 * invoice whose lines took nothing off its total was copied with the whole total, even if it went after them.
 */
export function untouchedByDeletes({ copies, groups, steps, triggers }: Setup): Copies[] {
  if (steps.size <= 1) return [];
  const cut = live(groups, "cut").map(({ resource }) => resource);
  const ranAtDelete = triggers.filter(
    ({ on, resource }) => on.delete || on.truncate || (on.update && cut.includes(resource)),
  );
  // The code of a rule is not read, so it may have updated anything.
  const hasRule = copies.some(({ resource }) =>
    resource.triggers.some(
      ({ name, events }) =>
        events.includes("delete") && !triggers.some((each) => each.resource === resource && each.name === name),
    ),
  );
  if (hasRule) return [];

  return copies.flatMap((each) => {
    const { tableName, key } = each.resource;
    const adding = triggers.filter((one) => one.on.insert && updatesRows(one) && mentions(one, tableName));
    const taking = ranAtDelete.filter((one) => mayUpdate(one, tableName));
    const columns = each.columns.filter(
      (column) =>
        !key.includes(column) &&
        adding.some((one) => mentions(one, column.name)) &&
        !taking.some((one) => mayUpdate(one, column.name)),
    );
    return columns.length > 0 ? [{ ...each, columns }] : [];
  });
}
