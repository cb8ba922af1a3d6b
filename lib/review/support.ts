import type { Catalog, Resource } from "@/lib/catalog";
import { counted, listed } from "@/lib/catalog/words";
import { permissions, type AccessRules } from "@/lib/config/access";
import type { Work } from "@/lib/door/work";
import { joinTables } from "./joins";
import type { Proposal } from "./proposal";
import { sensitivityOf, sourcesOfViews } from "./sensitive";

const allowListId = "allow-list";

/** What a table on the list gives each of the two roles. */
export const openAccess = { support: [...permissions], viewer: ["read", "export"] } satisfies AccessRules;
type Staff = keyof typeof openAccess;
const staff = Object.keys(openAccess) as Staff[];

const idOf = ({ name }: Resource): string => `support:${name}`;

/**
 * Proposes an allow-list: each schema is closed to support staff and viewers, and each ticked table opened again. So a
 * table that a later migration adds stays closed. `internal` are the frameworks' tables, which are never offered.
 */
export async function proposeSupport(work: Work, internal: Set<Resource>): Promise<Proposal[]> {
  const { catalog } = work;
  const offered = catalog.resources.filter(
    (each) => !each.hidden && !each.adminOnly && !internal.has(each) && isUndecided(catalog, each, "support"),
  );
  if (offered.length === 0) return [];
  const sources = offered.some(({ kind }) => kind === "view")
    ? await sourcesOfViews(work)
    : new Map<number, number[]>();
  const byOid = new Map(catalog.resources.map((resource) => [resource.oid, resource]));
  const isSecret = (table: Resource): boolean =>
    internal.has(table) || table.config.internal === true || sensitivityOf(table) !== undefined;
  const ofView = ({ oid }: Resource): string | undefined => {
    const secret = (sources.get(oid) ?? []).flatMap((source) => byOid.get(source) ?? []).filter(isSecret);
    return secret.length > 0 ? `It is a view over ${listed(secret.map(({ name }) => name))}.` : undefined;
  };

  const joins = joinTables(catalog);
  const tables = offered.map((resource): Proposal => {
    const access = staff.flatMap((role) => (isUndecided(catalog, resource, role) ? [[role, openAccess[role]]] : []));
    const reason = ofView(resource) ?? sensitivityOf(resource);
    const line: Proposal = {
      id: idOf(resource),
      kind: reason ? "sensitive" : "support",
      subject: resource.name,
      summary: "",
      evidence: reason ?? contentsOf(resource),
      advised: !reason,
      needs: ruleOf(catalog, resource.schema, "support") ? undefined : allowListId,
      resources: [[resource, { access: Object.fromEntries(access) }]],
    };
    const sides = joins.get(resource);
    // One that is sensitive in its own right, between two tables that are not, is the admin's to tick.
    if (!sides || (reason && !sides.some(isSecret))) return line;
    const follows = sides.filter((side) => offered.includes(side) || !isOpen(side)).map(idOf);
    const evidence = `It joins ${listed(sides.map(({ name }) => name))}.`;
    // Between two tables that are open already, it has no tick to follow.
    return follows.length > 0 ? { ...line, kind: "join", evidence, follows } : { ...line, evidence };
  });
  return [...(tables.some(({ needs }) => needs) ? [allowList(catalog)] : []), ...tables];
}

function allowList(catalog: Catalog): Proposal {
  const names = [...new Set(catalog.resources.map(({ schema }) => schema))];
  const schemas = names
    .filter((schema) => !ruleOf(catalog, schema, "support"))
    .map((schema): [string, AccessRules] => [
      schema,
      Object.fromEntries(staff.flatMap((role) => (ruleOf(catalog, schema, role) ? [] : [[role, []]]))),
    ]);
  const where = schemas.length > 3 ? counted(schemas.length, "schema") : listed(schemas.map(([name]) => name));
  return {
    id: allowListId,
    kind: "allow-list",
    subject: "Limit support staff and viewers to the ticked tables",
    summary: "",
    evidence: `Today they reach every table in ${where} that has no rule of its own. With this, a table that a later migration adds stays closed too.`,
    advised: true,
    resources: [],
    schemas,
  };
}

function ruleOf({ schemas }: Catalog, schema: string, role: Staff): AccessRules[Staff] {
  return schemas.file.get(schema)?.access?.[role] ?? schemas.stored.get(schema)?.access?.[role];
}

/** No rule speaks of it, but for a stored one that closes its whole schema. */
function isUndecided(catalog: Catalog, { config, access, schema, formerSchema }: Resource, role: Staff): boolean {
  const inFile = [schema, formerSchema ?? schema].some((name) => catalog.schemas.file.get(name)?.access?.[role]);
  return config.access?.[role] === undefined && !inFile && (access[role] ?? []).length === 0;
}

function isOpen({ adminOnly, hidden, access }: Resource): boolean {
  return !adminOnly && !hidden && Boolean(access.support?.includes("read"));
}

function contentsOf({ kind, columns, estimatedRows }: Resource): string {
  const masked = columns.filter((column) => column.masked).map(({ name }) => name);
  const rows = estimatedRows > 0 ? ` and about ${counted(Math.round(estimatedRows), "row")}` : "";
  const secrets = masked.length > 0 ? ` Salvage masks ${listed(masked)}.` : "";
  return `${kind === "view" ? "A view with" : "It has"} ${counted(columns.length, "column")}${rows}.${secrets}`;
}
