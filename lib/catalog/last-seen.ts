import type { LastSeen } from "@/db/schema";
import { looksSecret } from "./secret-names";
import { placeColumns, storedColumns } from "./shapes";
import { titleColumns } from "./titles";
import type { Column, ColumnKind, Registered, Resource } from "./types";

/** What can be stored of a table without knowing the config. */
export function structureOf(resource: Resource): LastSeen {
  return {
    origin: resource.origin,
    columns: storedColumns(resource.columns),
    key: resource.key.map(({ name, kind }) => ({ name, kind })),
    title: [],
    masked: [],
  };
}

/** Today's column for a name that `was` uses, or null if it is gone. */
export function columnsToday(was: LastSeen, resource: Resource): (name: string) => Column | null {
  const placed = placeColumns(was, resource);
  const byOldName = new Map(was.columns.map(({ name }, index) => [name, placed[index] ?? null]));
  return (name) => byOldName.get(name) ?? null;
}

/** What to store of a table now. Unless `configured`, what the config last said of it is carried over. */
export function seenNow(resource: Resource, was: LastSeen, { configured }: { configured: boolean }): LastSeen {
  const today = columnsToday(was, resource);
  const renamed = (name: string): string => today(name)?.name ?? name;
  const structure = structureOf(resource);
  // A key that is only missing, as in the middle of a migration, is still the one by which the bin knows the rows.
  if (resource.key.length === 0) structure.key = was.key.map(({ name, kind }) => ({ name: renamed(name), kind }));
  if (!configured) return { ...was, ...structure, title: was.title.map(renamed), masked: was.masked.map(renamed) };

  // The bin may still hold the values of a masked column that was dropped.
  const dropped = was.masked.filter((name) => !today(name) && !resource.columns.some((column) => column.name === name));
  const masked = resource.columns.filter((column) => column.masked || column.hidden).map((column) => column.name);
  const names = [...(was.configuredAs ?? []), ...(resource.inFile ? [resource.name] : [])];
  return {
    ...structure,
    title: titleColumns(resource).map((column) => column.name),
    masked: [...masked, ...dropped],
    hidden: resource.hidden,
    schema: resource.formerSchema ?? resource.schema,
    tenant: wayToTenant(resource),
    configuredAs: [...new Set(names)],
    renamedSecrets: renamedSecrets(resource, was).map(([column, name]) => [column.name, name]),
  };
}

/**
 * A migration may rename a masked column and give its name to a new one, so that the config still fits. The old column
 * holds the same secrets, and stays masked until the config says something about it. Each comes with the name it had.
 */
export function renamedSecrets(resource: Resource, was: LastSeen): [Column, string][] {
  const today = columnsToday(was, resource);
  const settings = new Map(Object.entries(resource.inFile?.columns ?? {}));
  const pairs = [...(was.renamedSecrets ?? []), ...was.masked.map((name) => [name, name] as const)];
  return pairs.flatMap(([last, configured]): [Column, string][] => {
    const column = today(last);
    const isSecret = settings.get(configured)?.masked || settings.get(configured)?.hidden;
    return column && isSecret && !settings.has(column.name) ? [[column, configured]] : [];
  });
}

function wayToTenant({ tenant }: Resource): string | null {
  if (!tenant) return null;
  if ("column" in tenant) return tenant.column.name;
  const { columns, parent } = tenant.through;
  return `${columns.map(({ name }) => name).join()} > ${parent.id} > ${wayToTenant(parent)}`;
}

/** For a resource whose config is not to be had: hides what that config hid when it was last seen. */
export function hideAsLastSeen(resource: Resource, was: LastSeen): void {
  const today = columnsToday(was, resource);
  for (const column of was.masked.flatMap((name) => today(name) ?? [])) column.masked = true;
  resource.hidden ||= was.hidden ?? false;
}

/** Of a column that no longer exists, only what was last seen of it and its name can tell. */
export function wasSecret(table: Pick<Registered, "name" | "lastSeen">, name: string, kind: string = "text"): boolean {
  const tableName = table.name.replace(/^.*\./, "");
  return table.lastSeen.masked.includes(name) || looksSecret(tableName, { name, kind: kind as ColumnKind });
}

/** The texts that were stored under the old key are still these rows' keys. */
export function hasSameKey(resource: Resource, was: LastSeen): boolean {
  if (was.key.length === 0 || resource.key.length === 0) return true;
  const today = columnsToday(was, resource);
  return (
    was.key.length === resource.key.length &&
    was.key.every((old, index) => {
      const column = resource.key[index];
      const sameColumn = today(old.name) ? today(old.name) === column : old.name === column?.name;
      return sameColumn && (old.kind === column?.kind || column?.kind === "text");
    })
  );
}
