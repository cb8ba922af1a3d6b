import { flatten, jsonRows, list, literal, query, routine, sql, type SQL } from "@/db";
import { oneRow, type Transaction } from "@/db/client";
import { grantsOf } from "@/lib/access/grants";
import { acceptAnyBytes } from "@/lib/catalog/encoding";
import type { Zoned } from "@/lib/catalog/zone";
import { settingSchemas, settingValue } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";

/** All that a value's text depends on, and what the planner needs for set-based work. */
const pinned = {
  DateStyle: "ISO, YMD",
  IntervalStyle: "postgres",
  TimeZone: "UTC",
  extra_float_digits: "3",
  bytea_output: "hex",
  lc_monetary: "C",
  xmloption: "content",
  array_nulls: "on",
  standard_conforming_strings: "on",
  jit: "off",
  work_mem: "32MB",
};

function setLocally(values: Record<string, SQL | string>): SQL[] {
  return Object.entries(values).map(([name, value]) => sql`set_config(${literal(name)}, ${value}, true)`);
}

const pins = setLocally(Object.fromEntries(Object.entries(pinned).map(([name, value]) => [name, literal(value)])));
const forEveryone = flatten(list([acceptAnyBytes, ...pins]));
const readOnlySetting = flatten(settingValue("readOnly"));

/** Sets up one transaction, so that a pooler carries nothing over. Gives the refusal if Salvage is read-only. */
export async function pinSettings(
  tx: Transaction,
  { user, tenant, installation }: Current,
  { timeoutMs, patient }: { timeoutMs?: number; patient?: boolean },
): Promise<Zoned & { readOnly: Refusal | null }> {
  const changes = setLocally({
    lock_timeout: literal(patient ? "0" : "5s"),
    statement_timeout: sql`coalesce(${timeoutMs?.toString() ?? null}, current_setting('statement_timeout'))`,
    "salvage.user_id": user?.externalId ?? "",
    "salvage.tenant_id": tenant?.externalId ?? "",
    "salvage.grants": user?.databaseRole ? sql`${jsonRows(grantsOf(user))}::text` : "[]",
  });
  // A select list is worked out in order, so the zone is read before it is pinned.
  const fields = {
    setting: readOnlySetting,
    ownZone: sql<string>`set_config('salvage.own_zone', current_setting('TimeZone'), true)`,
    changed: sql`num_nonnulls(${list([forEveryone, ...changes])})`,
  };
  const { setting, ownZone } = await oneRow(tx, routine(query`select ${fields}`));
  const { on, message } = settingSchemas.readOnly.parse(setting ?? {});
  if (!on && !installation.forcedReadOnly) return { readOnly: null, ownZone };
  const refusal = `Salvage is in read-only mode, so nothing was changed. ${on ? message : ""}`.trim();
  return { readOnly: new Refusal("read-only", refusal), ownZone };
}
