import { sql, type SQL } from "drizzle-orm";
import { list } from "@/db/sql";
import { tenantText } from "@/lib/access/scopes";
import { keyText, publicKey, titleText } from "@/lib/catalog/keys";
import type { Ref } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { Values } from "./types";

/** A row at one moment of a write. It stays on the server: it can hold masked values. */
export interface Snapshot {
  key: string;
  publicKey: string;
  title: string | null;
  tenant: string | null;
  texts: (string | null)[];
}

/** The select list of a `Snapshot`, for SELECT and RETURNING alike. */
export function snapshotOf(ref: Ref, columns: Column[]): SQL {
  const texts = columns.map((column) => sql`${textOf(ref.column(column), column)} collate "C"`);
  return sql`${keyText(ref)} as key, ${publicKey(ref.resource, keyText(ref))} as "publicKey", ${titleText(ref)} as title,
    ${tenantText(ref)} as tenant, to_json(array[${list(texts)}]::text[]) as texts`;
}

export function valuesOf(snapshot: Snapshot, columns: Column[], wanted: Column[] = columns): Values {
  return Object.fromEntries(wanted.map((column) => [column.name, snapshot.texts[columns.indexOf(column)] ?? null]));
}
