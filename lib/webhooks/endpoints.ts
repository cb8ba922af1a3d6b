import { randomBytes } from "node:crypto";
import { and, desc, eq, isNotNull, isNull } from "drizzle-orm";
import { z } from "zod";
import { sql, type SQL } from "@/db";
import { deliveries, endpoints, tenants } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { may, standingAllows, tenantManager } from "@/lib/access/permissions";
import type { Current } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import { fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import { postAgain } from "@/lib/door/outbox";
import { topics } from "@/lib/journal/event-types";
import { recordEvent } from "@/lib/journal/events";
import { objectionTo } from "./destination";
import { seal } from "./seal";

export const newEndpoint = z.object({
  url: z.string().trim().max(2000),
  events: z
    .array(z.enum(topics))
    .min(1, "Choose at least one kind of event.")
    .default([...topics]),
});
type NewEndpoint = z.input<typeof newEndpoint>;

export interface Endpoint extends Pick<typeof endpoints.$inferSelect, "id" | "url" | "events" | "switchedOffAt"> {
  tenant: string | null;
  /** The latest twenty. */
  deliveries: (Omit<typeof deliveries.$inferSelect, "body"> & { resource: string; records: number })[];
}

const mostEndpoints = 20;

/** The endpoint belongs to `current`'s tenant, or without one to the whole installation. Its secret is given this once. */
export async function addEndpoint(current: Current, input: NewEndpoint): Promise<{ id: string; secret: string }> {
  const { url, events } = parseInput(newEndpoint, input);
  const id = crypto.randomUUID();
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  return write(current, "webhooks.change", async ({ tx, audit, catalog }) => {
    if (!current.tenant && !can(current, "reach.everyTenant"))
      throw new Refusal("forbidden", "Only an admin can add an endpoint for the whole installation.");
    if (current.user?.databaseRole && !can(current, "reach.everyTenant")) {
      const message = "An endpoint would be told about rows that your database role may not read. Ask an admin.";
      throw new Refusal("forbidden", message);
    }
    if (catalog.resources.some((each) => standingAllows(tenantManager, each, "read") && !may(current, each, "read")))
      throw new Refusal(
        "forbidden",
        "An endpoint would be told about records that your team may not read. Ask an admin.",
      );
    const objection = objectionTo(url, environment().SALVAGE_WEBHOOKS_PRIVATE);
    if (objection) throw fieldRefusal("url", objection);
    const tenantId = current.tenant?.id ?? null;
    const others = await tx.$count(endpoints, sql`${endpoints.tenantId} is not distinct from ${tenantId}`);
    if (others >= mostEndpoints)
      throw new Refusal("invalid", `There can be at most ${mostEndpoints} endpoints. Remove one first.`);
    await tx.insert(endpoints).values({ id, tenantId, url, events, sealedSecret: await seal(tx, secret) });
    await audit({ action: "added a webhook endpoint", tenantId, details: { host: new URL(url).host, events } });
    return { id, secret };
  });
}

export function listEndpoints(current: Current): Promise<Endpoint[]> {
  return read(current, "webhooks.read", async ({ tx }) => {
    const { id, url, events, switchedOffAt } = endpoints;
    const found = await tx
      .select({ id, url, events, switchedOffAt, tenant: tenants.name })
      .from(endpoints)
      .leftJoin(tenants, eq(tenants.id, endpoints.tenantId))
      .where(managedBy(current))
      .orderBy(endpoints.createdAt);
    const listed: Endpoint[] = [];
    for (const endpoint of found) {
      const itsOwn = eq(deliveries.endpointId, endpoint.id);
      const latest = await tx.select().from(deliveries).where(itsOwn).orderBy(desc(deliveries.createdAt)).limit(20);
      const described = latest.map(({ body, ...delivery }) => ({ ...delivery, ...subjectOf(body) }));
      listed.push({ ...endpoint, deliveries: described });
    }
    return listed;
  });
}

type Subject = { resource: string; keys: string[] } | { tables: Record<string, Record<string, number>> };

function subjectOf(body: string): { resource: string; records: number } {
  const { data }: { data: Subject } = JSON.parse(body);
  if ("keys" in data) return { resource: data.resource, records: data.keys.length };
  const counts = Object.values(data.tables).flatMap((table) => Object.values(table));
  return { resource: Object.keys(data.tables).join(", "), records: counts.reduce((sum, count) => sum + count, 0) };
}

export function removeEndpoint(current: Current, id: string): Promise<void> {
  return write(current, "webhooks.change", async ({ tx, audit }) => {
    const chosen = and(eq(endpoints.id, id), managedBy(current));
    const [removed] = await tx.delete(endpoints).where(chosen).returning();
    if (!removed) throw new Refusal("not-found", "There is no such endpoint.");
    await audit({ action: "removed a webhook endpoint", ...about(removed) });
  });
}

/** For an endpoint that has answered 410 Gone. It is part of delivery, and so goes on in read-only mode. */
export function switchOff(current: Current, id: string): Promise<void> {
  return current.installation.db.transaction(async (tx) => {
    const isOn = and(eq(endpoints.id, id), isNull(endpoints.switchedOffAt));
    const [gone] = await tx
      .update(endpoints)
      .set({ switchedOffAt: sql`now()` })
      .where(isOn)
      .returning();
    if (!gone) return;
    await recordEvent(
      { tx, current },
      { action: "switched off a webhook endpoint", reason: "It answered 410 Gone.", ...about(gone) },
    );
  });
}

export function switchOn(current: Current, id: string): Promise<void> {
  return write(current, "webhooks.change", async ({ tx, audit }) => {
    const chosen = and(eq(endpoints.id, id), isNotNull(endpoints.switchedOffAt), managedBy(current));
    const [back] = await tx.update(endpoints).set({ switchedOffAt: null }).where(chosen).returning();
    if (!back) throw new Refusal("not-found", "There is no such endpoint that is switched off.");
    await audit({ action: "switched on a webhook endpoint", ...about(back) });
  });
}

/** Sends one delivery again, or every failed one of an endpoint. Each keeps its message id, and gets a new round of attempts. */
export function sendAgain(current: Current, which: { delivery: string } | { failedOf: string }): Promise<number> {
  return write(current, "webhooks.change", async (change) => {
    const chosen =
      "delivery" in which
        ? eq(deliveries.id, which.delivery)
        : and(eq(deliveries.endpointId, which.failedOf), eq(deliveries.state, "failed"));
    const [endpoint] = await change.tx
      .select({ tenantId: endpoints.tenantId })
      .from(deliveries)
      .innerJoin(endpoints, eq(endpoints.id, deliveries.endpointId))
      .where(and(chosen, managedBy(current)))
      .limit(1);
    const count = endpoint ? await postAgain(change, chosen) : 0;
    if (!endpoint || count === 0) throw new Refusal("not-found", "There is no such delivery.");
    await change.audit({ action: "sent webhooks again", tenantId: endpoint.tenantId, details: { deliveries: count } });
    return count;
  });
}

function managedBy(current: Current): SQL | undefined {
  if (!can(current, "reach.everyTenant") && (!current.tenant || current.user?.databaseRole)) return sql`false`;
  return current.tenant ? eq(endpoints.tenantId, current.tenant.id) : undefined;
}

/** An event names only the endpoint's host, since the rest of its URL may be a secret. */
function about({ tenantId, url }: typeof endpoints.$inferSelect): {
  tenantId: string | null;
  details: { host: string };
} {
  return { tenantId, details: { host: new URL(url).host } };
}
