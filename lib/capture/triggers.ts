import { quote } from "@/db";
import { cutsLinks, type Resource } from "@/lib/catalog";
import { objectColumns } from "@/lib/store/named-objects";
import { changeTriggers, type Coverage, type Part } from "./coverage";
import { stampOf, watchFunctionName } from "./watch-function";

interface Wanted {
  name: string;
  table: number | null;
  perRow: boolean;
  statement: string;
}

/** The statements that give a table the triggers that it should have, and take away any others of ours. */
export function statementsFor(resource: Resource, parts: Part[], coverage: Coverage): string[] {
  return parts.flatMap((part) => {
    const wanted = wantedOn(resource, part, coverage);
    const same = (a: Omit<Wanted, "statement">, b: Omit<Wanted, "statement">): boolean =>
      a.name === b.name && a.table === b.table && a.perRow === b.perRow;
    const surplus = part.triggers.filter((trigger) => !wanted.some((each) => same(each, trigger)));
    const missing = wanted.filter((each) => !part.triggers.some((trigger) => same(each, trigger)));
    return [
      ...surplus.map(({ name }) => `DROP TRIGGER IF EXISTS ${quote(name)} ON ${part.name}`),
      ...missing.map(({ statement }) => statement),
    ];
  });
}

/** The table is to be watched, and has no function that was written for it as it is now. */
export function lacksFunction(resource: Resource, parts: Part[], { changes }: Coverage): boolean {
  if (!changes.has(resource)) return false;
  const stamp = stampOf(resource, parts[0]?.inherits ?? false);
  return !parts.flatMap(changeTriggers).some((each) => each.table === resource.id && each.stamp === stamp);
}

/** Why Salvage cannot put triggers on this table, if it cannot. */
export function obstacleTo(resource: Resource, parts: Part[]): string | null {
  if (parts.some((part) => part.kind === "f"))
    return "It has a foreign table as a partition, whose deletes a trigger would make fail.";
  if (parts.some((part) => !part.owned))
    return `Only the owner of "${resource.name}" can change its triggers, and Salvage's database role is not a member of that role.`;
  return null;
}

function wantedOn(resource: Resource, part: Part, { deletes: covered, changes }: Coverage): Wanted[] {
  const trigger = (name: string, when: string, how: string, call?: string): Wanted => ({
    name,
    table: call ? null : resource.id,
    perRow: how.startsWith("FOR EACH ROW"),
    statement:
      `CREATE OR REPLACE TRIGGER ${/^\w+$/.test(name) ? name : quote(name)} ${when} ON ${part.name} ${how} ` +
      `EXECUTE FUNCTION salvage.${call ?? `capture('${resource.id}')`}`,
  });
  const wanted: Wanted[] = [];
  if (covered.has(resource)) {
    const how = part.inherits ? "FOR EACH ROW" : "REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT";
    wanted.push(trigger("salvage_delete", "AFTER DELETE", how));
    wanted.push(trigger("salvage_truncate", "BEFORE TRUNCATE", "FOR EACH STATEMENT"));
    if (resource.children.some(cutsLinks))
      wanted.push(trigger("salvage_expect_cuts", "BEFORE DELETE", "FOR EACH STATEMENT", "expect_cuts()"));
    // Triggers run in the order of their names, and these must run before any that unlinks, such as lo_manage.
    if (objectColumns(resource).length > 0) {
      const call = "capture_large_objects()";
      wanted.push(trigger("!salvage_truncate_objects", "BEFORE TRUNCATE", "FOR EACH STATEMENT", call));
      if (part.kind === "r") wanted.push(trigger("!salvage_delete_objects", "BEFORE DELETE", "FOR EACH ROW", call));
    }
  }
  if (changes.has(resource)) {
    const how = (tables: string): string =>
      part.inherits ? "FOR EACH ROW" : `REFERENCING ${tables} FOR EACH STATEMENT`;
    const call = `${watchFunctionName(resource)}('${resource.id}')`;
    const watching = [
      trigger("salvage_insert", "AFTER INSERT", how("NEW TABLE AS new_rows"), call),
      trigger("salvage_update", "AFTER UPDATE", how("OLD TABLE AS old_rows NEW TABLE AS new_rows"), call),
    ];
    wanted.push(...watching.map((each) => ({ ...each, table: resource.id })));
  }
  // A column list would block the owner's ALTER COLUMN. On the partitions alone, because a partitioned table's row
  // trigger would be copied to a table that is attached, and clash with one of ours that it already has.
  if (part.kind === "r" && resource.parents.some((relation) => cutsLinks(relation) && covered.has(relation.parent))) {
    const when = "WHEN (pg_trigger_depth() > 0 AND current_setting('salvage.cuts', true) = 'expected')";
    wanted.push(trigger("salvage_cut", "AFTER UPDATE", `FOR EACH ROW ${when}`));
  }
  return wanted;
}
