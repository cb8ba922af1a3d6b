import { sql, type Fields, type SQL } from "@/db";
import { tenantColumn, tenantText } from "@/lib/access/scopes";
import { keyText, publicKey, textOf, titleColumns, titleText, type Column, type Ref } from "@/lib/catalog";
import { outputInUtc, type Zoned } from "@/lib/catalog/zone";
import type { Values } from "@/lib/config/behaviour";
import { jsonTexts } from "./cells";

/** A row at one moment of a write. It stays on the server: it can hold masked values. */
export interface Snapshot {
  key: string;
  publicKey: string;
  title: string | null;
  tenant: string | null;
  texts: (string | null)[];
}

/** The RETURNING of a write runs in the database's own zone, and so passes its `session`. */
export function snapshotOf(ref: Ref, columns: Column[], session: Zoned = { ownZone: "UTC" }): Fields<Snapshot> {
  const { resource } = ref;
  const output = <Text>(text: SQL<Text>, from: Column[]): SQL<Text> =>
    sql`${outputInUtc(session, text, from)} collate "C"`;
  const key = output(keyText(ref), resource.key);
  const tenant = tenantColumn(resource);
  return {
    key,
    publicKey: publicKey(resource, key),
    title: output(titleText(ref), titleColumns(resource)),
    tenant: output(tenantText(ref), tenant ? [tenant] : []),
    texts: jsonTexts(columns.map((column) => outputInUtc(session, textOf(ref.column(column), column), [column]))),
  };
}

export function valuesOf({ texts }: Pick<Snapshot, "texts">, columns: Column[], wanted: Column[] = columns): Values {
  return Object.fromEntries(wanted.map((column) => [column.name, texts[columns.indexOf(column)] ?? null]));
}
