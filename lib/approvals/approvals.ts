import { and, desc, eq, gt, inArray, lt, ne, or } from "drizzle-orm";
import { alias } from "drizzle-orm/pg-core";
import { isoText, sql, type SQL } from "@/db";
import { approvals, users } from "@/db/schema";
import { makeCurrent, tenantOfPerson } from "@/lib/access/current";
import { can, roleCan } from "@/lib/access/operations";
import { checkCredentials, credentials, type Credentials } from "@/lib/auth/credentials";
import { isRequiredOf } from "@/lib/auth/requirement";
import { hasSecretKey, isSalted, type Catalog } from "@/lib/catalog";
import { readSetting } from "@/lib/config/settings";
import { sum } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { checkReason } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write, type Change } from "@/lib/door/door";
import { installationOf } from "@/lib/door/installation";
import type { Work } from "@/lib/door/work";
import { recordEvent } from "@/lib/journal/events";
import { confirmationOf, summaryOf, type PlanSummary } from "./plan-summary";

export interface Approval extends Omit<typeof approvals.$inferSelect, "plan"> {
  plan: PlanSummary;
  state: "waiting" | "approved" | "declined";
  /** Emails, where the table has ids. */
  requestedBy: string;
  decidedBy: string | null;
  /** The viewer asked for it, and so cannot decide it. */
  own: boolean;
}

const isUnexpired = gt(approvals.expiresAt, sql`now()`);

/** System is exempt: whoever runs a command without a user holds the database's credentials anyway. */
export function needsApproval(current: Current, plan: Pick<PlanSummary, "action" | "rows">): boolean {
  const { purge = false, discardAbove = Infinity } = installationOf(current).config.approvals ?? {};
  if (!current.user) return false;
  return plan.action === "purge" ? purge : plan.action !== "restore" && sum(plan.rows) > discardAbove;
}

/** Uses up the approval that the user holds for exactly this plan, and gives the approver's email. */
export async function spendApproval({ current, tx }: Work, plan: PlanSummary): Promise<string | undefined> {
  if (!needsApproval(current, plan)) return undefined;
  const held = tx.select({ id: approvals.id }).from(approvals).where(covers(current, plan)).limit(1).for("update");
  const [spent] = await tx
    .update(approvals)
    .set({ state: "used" })
    .from(users)
    .where(and(eq(users.id, approvals.decidedBy), eq(approvals.id, held)))
    .returning({ email: users.email });
  if (spent) return spent.email;
  throw unapproved(plan);
}

/** Refuses now a plan that would be refused later for want of an approval. It uses none up. */
export async function requireApproval({ current, tx }: Work, plan: PlanSummary): Promise<void> {
  if (needsApproval(current, plan) && (await tx.$count(approvals, covers(current, plan))) === 0) throw unapproved(plan);
}

function covers(current: Current, plan: PlanSummary): SQL | undefined {
  return and(isOwn(current), eq(approvals.plan, confirmationOf(plan)), eq(approvals.state, "approved"), isUnexpired);
}

function unapproved(plan: PlanSummary): Refusal {
  const message = `This ${plan.action} needs the approval of an admin other than you.`;
  return new Refusal("needs-approval", message, { confirmation: confirmationOf(plan) });
}

/** Puts a plan in the admins' inbox. Once it is approved, the same action by the same user goes through. */
export function requestApproval(current: Current, confirmation: string, reason: string = ""): Promise<string> {
  return write(current, "approvals.request", (change) => file(change, confirmation, reason));
}

export function decideApproval(current: Current, id: string, decision: "approved" | "declined"): Promise<void> {
  return write(current, "approvals.decide", (change) => decide(change, id, decision));
}

/** An admin who stands by approves with all that their own sign-in would take, under the same throttle. */
export async function approveOnTheSpot(current: Current, confirmation: string, given: Credentials): Promise<void> {
  const parsed = credentials.safeParse(given);
  if (!parsed.success) throw new Refusal("invalid", "Enter the admin's email and password.");
  const approver = await checkCredentials(current.installation, parsed.data, current);
  if (!roleCan(approver.role, "approvals.decide")) throw new Refusal("forbidden", "Only an admin can approve.");
  await write(current, "approvals.request", async (change) => {
    if (!approver.hasSecondFactor && isRequiredOf(approver, await readSetting(change.tx, "secondFactor")))
      throw new Refusal("forbidden", `${approver.email} must set up a second factor before approving with a password.`);
    const id = await file(change, confirmation, "");
    await decide({ ...change, current: makeCurrent(current.installation, approver, current) }, id, "approved");
  });
}

/** What is open: every request for an admin, and their own for anyone else. */
export function listApprovals(current: Current): Promise<Approval[]> {
  return read(current, "approvals.read", async ({ tx, catalog }) => {
    const asker = alias(users, "asker");
    const decider = alias(users, "decider");
    const { id, plan, reason, requestedAt, expiresAt } = approvals;
    const own = isOwn(current);
    const state = sql<Approval["state"]>`${approvals.state}`;
    const times = { requestedAt: isoText(sql`${requestedAt}`), expiresAt: isoText(sql`${expiresAt}`) };
    const found = await tx
      .select({ id, plan, reason, state, requestedBy: asker.email, decidedBy: decider.email, own, ...times })
      .from(approvals)
      .innerJoin(asker, eq(asker.id, approvals.requestedBy))
      .leftJoin(decider, eq(decider.id, approvals.decidedBy))
      .where(and(ne(approvals.state, "used"), isUnexpired, can(current, "approvals.decide") ? undefined : own))
      .orderBy(desc(requestedAt))
      .limit(200);
    return found.map((approval) => ({ ...approval, plan: withoutSecrets(catalog, summaryOf(approval.plan)) }));
  });
}

/** A request may be older than the mask on its table's key. It then covers no plan any more, and can only be declined. */
function withoutSecrets(catalog: Catalog, plan: PlanSummary): PlanSummary {
  if (plan.resource === undefined) return plan;
  const resource = catalog.byName.get(plan.resource);
  const isPublic = resource && (!hasSecretKey(resource) || plan.first.every((key) => isSalted(resource.keySalt, key)));
  return isPublic ? plan : { ...plan, first: [], digest: "" };
}

function isOwn(current: Current): SQL<boolean> {
  return current.user ? sql`${approvals.requestedBy} = ${current.user.id}::uuid` : sql`false`;
}

async function file({ current, tx, audit }: Change, confirmation: string, reason: string): Promise<string> {
  checkReason(reason);
  const summary = summaryOf(confirmation);
  if (!current.user || !needsApproval(current, summary))
    throw new Refusal("invalid", `This ${summary.action} needs no approval.`);
  const plan = confirmationOf(summary);
  const replaced = and(isOwn(current), eq(approvals.plan, plan), inArray(approvals.state, ["waiting", "declined"]));
  await tx.delete(approvals).where(or(lt(approvals.expiresAt, sql`now()`), replaced));
  const id = crypto.randomUUID();
  const request = { id, plan, reason: reason || null, requestedBy: current.user.id };
  await tx.insert(approvals).values({ ...request, state: "waiting", expiresAt: sql`now() + interval '24 hours'` });
  const details = { approval: id, of: summary.action, rows: summary.rows };
  await audit({ action: "asked for approval", reason, details });
  return id;
}

async function decide(work: Work, id: string, decision: "approved" | "declined"): Promise<void> {
  const { current, tx } = work;
  const isIt = sql`${approvals.id}::text = ${id}`;
  const waiting = and(isIt, eq(approvals.state, "waiting"), isUnexpired);
  const [found] = await tx.select().from(approvals).where(waiting).for("update");
  if (!found) throw new Refusal("not-found", "This request is no longer waiting. It was decided, or has expired.");
  if (!current.user) throw new Refusal("forbidden", "An approval must come from a user.");
  if (found.requestedBy === current.user.id && decision === "approved")
    throw new Refusal("forbidden", "You cannot approve your own request. Ask another admin.");
  const [asker] = await tx
    .update(approvals)
    .set({ state: decision, decidedBy: current.user.id })
    .from(users)
    .where(and(isIt, eq(users.id, approvals.requestedBy)))
    .returning({ role: users.role, tenantId: users.tenantId });
  await recordEvent(work, {
    action: decision,
    tenantId: asker ? tenantOfPerson(asker) : null,
    details: { approval: id },
  });
}
