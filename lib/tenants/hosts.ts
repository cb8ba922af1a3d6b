import { eq, or } from "drizzle-orm";
import { sql } from "@/db";
import { tenants } from "@/db/schema";
import type { CurrentTenant, Installation, Origin } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import { Refusal } from "@/lib/core/refusal";

/** Where a request came from, by the headers that our own server has set. */
export async function originOf(installation: Installation, headers: Pick<Headers, "get">): Promise<Origin> {
  return {
    tenant: await tenantOfHost(installation, headers.get("x-forwarded-host") ?? ""),
    requestId: headers.get("x-request-id") ?? undefined,
    ipAddress: headers.get("x-salvage-peer"),
    userAgent: headers.get("user-agent"),
  };
}

/** The tenant that a request's host names, or null for the installation's own host. Any other is not found. */
export async function tenantOfHost({ db }: Installation, host: string): Promise<CurrentTenant | null> {
  const name = host.toLowerCase().replace(/\.?(:\d+)?$/, "");
  if (isOwnHost(name)) return null;

  const [, label = "", parent = ""] = /^([^.]+)\.(.+)$/.exec(name) ?? [];
  const named = or(eq(tenants.domain, name), isOwnHost(parent) ? eq(tenants.subdomain, label) : undefined);
  const matches = sql<boolean>`coalesce(${named}, false)`;
  const [found] = await db
    .select({ tenant: { id: tenants.id, name: tenants.name, externalId: tenants.externalId }, matches })
    .from(tenants)
    .orderBy(sql`${matches} desc`)
    .limit(1);
  if (found && !found.matches) throw new Refusal("not-found", "Nothing is served at this host.");
  return found?.tenant ?? null;
}

export function isOwnHost(name: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(name) || name === ownUrl().hostname;
}

/** Where people reach the installation itself. */
export function ownUrl(): URL {
  const { SALVAGE_URL, PORT } = environment();
  return new URL(SALVAGE_URL ?? `http://localhost:${PORT}`);
}

export function hostsOf({ subdomain, domain }: { subdomain: string | null; domain: string | null }): string[] {
  return [...(domain ? [domain] : []), ...(subdomain ? [`${subdomain}.${ownUrl().host}`] : [])];
}
