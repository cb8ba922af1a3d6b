import { sql, type SQL } from "drizzle-orm";
import { list } from "@/db/sql";
import { tenantColumn, tenantText } from "@/lib/access/scopes";
import { keyText, publicKey, titleText } from "@/lib/catalog/keys";
import type { Ref } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import { outputInUtc } from "@/lib/catalog/zone";
import type { Session } from "@/lib/door/work";
import type { Values } from "./types";

/** A row at one moment of a write. It stays on the server: it can hold masked values. */
export interface Snapshot {
  key: string;
  publicKey: string;
  title: string | null;
  tenant: string | null;
  texts: (string | null)[];
}

/** The select list of a `Snapshot`, for a SELECT. */
export function snapshotOf(ref: Ref, columns: Column[]): SQL {
  return returnedSnapshot({ ownZone: "UTC" }, ref, columns);
}

/** The same for the RETURNING of a write, which runs in the database's own zone. */
export function returnedSnapshot(session: Pick<Session, "ownZone">, ref: Ref, columns: Column[]): SQL {
  const { resource } = ref;
  const output = (text: SQL, sources: Column[]): SQL => sql`${outputInUtc(session, text, sources)} collate "C"`;
  const key = output(keyText(ref), resource.key);
  const texts = columns.map((column) => output(textOf(ref.column(column), column), [column]));
  const tenant = tenantColumn(resource);
  return sql`${key} as key, ${publicKey(resource, key)} as "publicKey", ${output(titleText(ref), resource.title)} as title,
    ${output(tenantText(ref), tenant ? [tenant] : [])} as tenant, to_json(array[${list(texts)}]::text[]) as texts`;
}

export function valuesOf(snapshot: Snapshot, columns: Column[], wanted: Column[] = columns): Values {
  return Object.fromEntries(wanted.map((column) => [column.name, snapshot.texts[columns.indexOf(column)] ?? null]));
}
