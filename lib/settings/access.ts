import { eq, isNull } from "drizzle-orm";
import { z } from "zod";
import { teams, users } from "@/db/schema";
import { findUser, makeCurrent } from "@/lib/access/current";
import { can } from "@/lib/access/operations";
import { isReadOnlyFor, may } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import { narrowedRoles, permissionList, permissions, subject, teamOf, teamSubject } from "@/lib/config/access";
import type { AccessRules, Permission, Subject } from "@/lib/config/access";
import type { SettingsPatch } from "@/lib/config/patch";
import type { Current, Role } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write, type Change } from "@/lib/door/door";
import { anyResource, differences } from "./resources";
import { isLocked, storeSettings } from "./store";

/** The rules of a schema or a resource. */
export interface Ruled {
  name: string;
  /** Those that apply to it, its schema's too. */
  rules: AccessRules;
  /** Whose rule was stored for this very one, and whose the file sets. */
  own: Subject[];
  locked: Subject[];
}

export interface RuledResource extends Ruled, Pick<Resource, "label" | "adminOnly"> {
  /** A view or a table without a key, which nobody can change. */
  readOnly: boolean;
  /** Its columns that are read-only for someone, and for whom. */
  readOnlyColumns: [column: string, whom: true | Subject[]][];
}

export interface AccessGrid {
  subjects: Subject[];
  /** Teams that a rule names, and that do not exist. */
  unknown: Subject[];
  schemas: (Ruled & { resources: RuledResource[] })[];
  people: { id: string; name: string; email: string }[];
}

export function readAccess(current: Current): Promise<AccessGrid> {
  return read(current, "resources.read", async ({ tx, catalog }) => {
    const known = (await tx.selectDistinct({ name: teams.name }).from(teams).orderBy(teams.name)).map(({ name }) =>
      teamSubject(name),
    );
    const shown = catalog.resources.filter(({ hidden }) => !hidden);
    const named = shown.flatMap(({ access }) => subjectsIn(access)).filter((each) => teamOf(each) !== undefined);
    const unknown = [...new Set(named)].filter((each) => !known.includes(each));
    const subjects = [...narrowedRoles, ...known, ...unknown];
    const schemas = [...new Set(shown.map(({ schema }) => schema))].sort(publicFirst).map((name) => {
      const stored = catalog.schemas.stored.get(name)?.access;
      const file = catalog.schemas.file.get(name)?.access;
      const resources = shown.filter(({ schema }) => schema === name).map((each) => ruled(catalog, each, subjects));
      return { name, rules: { ...stored, ...file }, own: subjectsIn(stored), locked: subjectsIn(file), resources };
    });
    const { id, name, email } = users;
    const people = await tx
      .select({ id, name, email })
      .from(users)
      .where(isNull(users.deactivatedAt))
      .orderBy(name, id);
    return { subjects, unknown, schemas, people };
  });
}

function publicFirst(a: string, b: string): number {
  return Number(b === "public") - Number(a === "public") || a.localeCompare(b, "en");
}

function subjectsIn(rules: AccessRules = {}): Subject[] {
  return Object.keys(rules) as Subject[];
}

function ruled(catalog: Catalog, resource: Resource, subjects: Subject[]): RuledResource {
  const { name, label, adminOnly, access, stored, strategy, columns } = resource;
  return {
    ...{ name, label, adminOnly, rules: access, own: subjectsIn(stored.access), readOnly: strategy === "read-only" },
    locked: subjects.filter((each) => isLocked(catalog, resource, ["access", each])),
    readOnlyColumns: columns.flatMap((column) => (column.readOnly ? [[column.name, column.readOnly]] : [])),
  };
}

/** The columns of one resource that the grid can make read-only. */
export function readLockableColumns(current: Current, name: string): Promise<{ name: string; locked: boolean }[]> {
  return read(current, "resources.read", async ({ catalog }) => {
    const resource = anyResource(catalog, name);
    return resource.columns
      .filter(({ hidden, generated }) => !hidden && !generated)
      .map((column) => ({
        name: column.name,
        locked: column.readOnly === true || isLocked(catalog, resource, ["columns", column.name, "readOnly"]),
      }));
  });
}

const rule = { subject, permissions: permissionList.nullable() };
export const accessChange = z.union([
  z.strictObject({ ...rule, schema: z.string() }),
  z.strictObject({ ...rule, resources: z.array(z.string()).min(1).max(5000) }),
  z.strictObject({ ...rule, resource: z.string(), readOnlyColumns: z.array(z.string()).max(1600).optional() }),
]);

/** Sets one role's or team's rule. With null for `permissions`, a resource follows its schema, and a schema narrows nobody. */
export async function saveAccess(current: Current, input: z.input<typeof accessChange>): Promise<void> {
  const given = parseInput(accessChange, input);
  const allowed = given.permissions && permissions.filter((each) => given.permissions?.includes(each));
  const access = { [given.subject]: allowed };
  return write(current, "resources.change", async (change) => {
    const { catalog } = change;
    if (allowed) await requireTeam(change, given.subject);
    if ("schema" in given) {
      await storeSettings(change, { schemas: new Map([[given.schema, access]]) });
      const details = differences(catalog.schemas.stored.get(given.schema) ?? {}, { access });
      if (Object.keys(details).length > 0)
        await change.audit({ action: "changed access", tenantId: null, details: { schema: given.schema, ...details } });
      return;
    }
    const names = "resource" in given ? [given.resource] : given.resources;
    const readOnly = "resource" in given ? given.readOnlyColumns : undefined;
    const patches = new Map(
      names
        .map((name) => anyResource(catalog, name))
        .map((resource): [Resource, SettingsPatch] => {
          // The file may set the rule, and leave the columns open.
          const isSettled = readOnly && isLocked(catalog, resource, ["access", given.subject]);
          const columns = readOnly && columnsPatch(resource, given.subject, readOnly);
          return [resource, { access: isSettled ? undefined : access, columns }];
        }),
    );
    await storeSettings(change, { resources: patches });
    for (const [resource, patch] of patches) {
      const details = differences(resource.stored, patch);
      if (Object.keys(details).length > 0)
        await change.audit({ action: "changed access to", tenantId: null, resource, details });
    }
  });
}

async function requireTeam({ tx }: Change, who: Subject): Promise<void> {
  const team = teamOf(who);
  if (team === undefined || (await tx.$count(teams, eq(teams.name, team))) > 0) return;
  throw new Refusal("not-found", `There is no team "${team.slice(0, 200)}".`);
}

/** Makes just these columns read-only for one role or team, and leaves the others' as they are. */
function columnsPatch({ columns }: Resource, who: Subject, wanted: string[]): SettingsPatch["columns"] {
  const changes = [...new Set([...columns.map(({ name }) => name), ...wanted])].flatMap((name) => {
    const { readOnly = false } = columns.find((column) => column.name === name) ?? {};
    if (readOnly === true || (readOnly || []).includes(who) === wanted.includes(name)) return [];
    const whom = wanted.includes(name) ? [...(readOnly || []), who] : (readOnly || []).filter((each) => each !== who);
    return [[name, { readOnly: whom.length > 0 ? whom : null }] as const];
  });
  return Object.fromEntries(changes);
}

export interface PersonsAccess {
  name: string;
  role: Role;
  team: string | null;
  tenant: string | null;
  databaseRole: string | null;
  resources: {
    name: string;
    label: string;
    permissions: Permission[];
    rows: "all" | "tenant" | "own";
    readOnlyColumns: string[];
  }[];
  /** The resources that they know nothing of. */
  unseen: string[];
}

/** What one user may do with each resource, by the very checks that their requests meet. */
export async function readAccessOf(current: Current, id: string): Promise<PersonsAccess> {
  const catalog = await read(current, "resources.read", async (work) => work.catalog);
  const user = z.uuid().safeParse(id).success ? await findUser(current.installation, { id }) : null;
  if (!user) throw new Refusal("not-found", "There is no such user.");
  const theirs = makeCurrent(current.installation, user);
  const shown = catalog.resources.filter(({ hidden }) => !hidden);
  const resources = shown
    .filter((resource) => isVisible(theirs, resource))
    .map((resource): PersonsAccess["resources"][number] => {
      const possible = resource.strategy === "read-only" ? (["read", "export"] as const) : permissions;
      const isOwned = resource.owner && !can(theirs, "reach.others");
      return {
        name: resource.name,
        label: resource.label,
        permissions: possible.filter((each) => may(theirs, resource, each)),
        rows: isOwned ? "own" : resource.tenant && !can(theirs, "reach.everyTenant") ? "tenant" : "all",
        readOnlyColumns: resource.columns.filter((column) => isReadOnlyFor(theirs, column)).map(({ name }) => name),
      };
    });
  const unseen = shown.filter((resource) => !isVisible(theirs, resource)).map(({ name }) => name);
  const { name, role, team, databaseRole } = user;
  return { name, role, team, databaseRole, tenant: theirs.tenant?.name ?? null, resources, unseen };
}
