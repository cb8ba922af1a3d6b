import { createHash } from "node:crypto";
import { query, sql } from "@/db";
import { grantsOf } from "@/lib/access/grants";
import { can } from "@/lib/access/operations";
import { may } from "@/lib/access/permissions";
import { visibleResources } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import { userOf, type Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";

// Masks and scopes cannot be applied again to a stored file or outcome. So each is stored with a digest of all that
// decided what its user could see, and is handed out only while that digest is the same.

/** With `tableId`, changes to other tables do not count. */
export function sightOf(current: Current, catalog: Catalog, tableId: number | null = null): string {
  const { role, tenant, teamId, externalId, databaseRole } = userOf(current);
  const seen = visibleResources(current, catalog).filter(({ id }) => tableId === null || id === tableId);
  const resources = seen.map((resource) => [
    resource.id,
    may(current, resource, "export"),
    resource.columns.filter(({ masked, hidden }) => masked || hidden).map(({ name }) => name),
    pathTo("owner", resource),
    pathTo("tenant", resource),
  ]);
  return digest([role, tenant?.externalId, teamId, externalId, databaseRole, resources]);
}

/** An export holds whole rows, so the records that are shared with the user count too. */
export async function sightOfExport({ current, catalog, row }: Work, tableId: number | null): Promise<string> {
  const sight = sightOf(current, catalog, tableId);
  if (can(current, "reach.others")) return sight;
  const shared = sql<string | null>`sum(hashtextextended(key, "tableId"))::text`;
  const grants = await row(query`select ${{ shared }} from (${grantsOf(userOf(current))}) granted`);
  return digest([sight, grants.shared]);
}

function pathTo(whose: "owner" | "tenant", resource: Resource): string[] {
  const belonging = resource[whose];
  if (!belonging) return [];
  if ("column" in belonging) return [belonging.column.name];
  return [belonging.through.name, ...pathTo(whose, belonging.through.parent)];
}

function digest(facts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(facts)).digest("base64url");
}
