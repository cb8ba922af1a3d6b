import { sql, type SQL } from "drizzle-orm";
import type { Session } from "./work";

export function isUtc(zone: string): boolean {
  return /^(Etc\/)?(UTC|GMT)$/i.test(zone);
}

/** The text that `text` gives in UTC, for a statement that runs in the database's own zone. These do not nest. */
export function inUtc({ ownZone }: Pick<Session, "ownZone">, text: SQL): SQL {
  return isUtc(ownZone) ? text : inZone(sql`'UTC'`, text);
}

/** The text that `text` gives in the database's own zone, whichever zone its statement runs in. */
export function inDatabaseZone(text: SQL): SQL {
  return inZone(sql`current_setting('salvage.own_zone')`, text);
}

// An array's elements are worked out in order, so the zone holds for just that one.
function inZone(zone: SQL, text: SQL): SQL {
  return sql`(array[
    set_config('salvage.zone_before', current_setting('TimeZone'), true), set_config('TimeZone', ${zone}, true),
    (${text}) collate "default", set_config('TimeZone', current_setting('salvage.zone_before'), true)])[3]`;
}
