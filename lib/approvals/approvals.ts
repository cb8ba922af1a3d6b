import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { isoText } from "@/db/sql";
import { makeCurrent } from "@/lib/access/current";
import { checkCredentials, credentials } from "@/lib/auth/sign-ins";
import { roleOf, type Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read, write, type Change } from "@/lib/door/door";
import { installationOf } from "@/lib/door/installation";
import type { Work } from "@/lib/door/work";
import { checkReason } from "@/lib/engine/action";
import { recordEvent } from "@/lib/journal/events";
import { confirmationOf, sum, summaryOf, type PlanSummary } from "./plan-summary";

export interface Approval {
  id: string;
  plan: PlanSummary;
  reason: string | null;
  state: "waiting" | "approved" | "declined";
  requestedBy: string;
  decidedBy: string | null;
  requestedAt: string;
  expiresAt: string;
  /** The viewer asked for it, and so cannot decide it. */
  own: boolean;
}

const lifetime = sql`interval '24 hours'`;

/** System is exempt: whoever runs a command without a user holds the database's credentials anyway. */
export function needsApproval(current: Current, plan: Pick<PlanSummary, "action" | "rows">): boolean {
  const { purge = false, discardAbove = Infinity } = installationOf(current).config.approvals ?? {};
  if (!current.user) return false;
  return plan.action === "purge" ? purge : plan.action === "discard" && sum(plan.rows) > discardAbove;
}

/** Uses up the approval that the user holds for exactly this plan, and gives the approver's email. */
export async function spendApproval({ current, tx }: Work, plan: PlanSummary): Promise<string | undefined> {
  if (!needsApproval(current, plan)) return undefined;
  const confirmation = confirmationOf(plan);
  const [spent] = await rows<{ email: string }>(
    tx,
    sql`update salvage.approvals a set state = 'used' from salvage.users u
      where u.id = a.decided_by and a.id = (
        select id from salvage.approvals
        where requested_by = ${current.user?.id}::uuid and plan = ${confirmation} and state = 'approved' and expires_at > now()
        limit 1 for update
      ) returning u.email`,
  );
  if (spent) return spent.email;
  throw new Refusal("needs-approval", `This ${plan.action} needs the approval of an admin other than you.`, {
    confirmation,
  });
}

/** Puts a plan in the admins' inbox. Once it is approved, the same action by the same user goes through. */
export function requestApproval(current: Current, confirmation: string, reason: string = ""): Promise<string> {
  return write(current, "approvals.request", (change) => file(change, confirmation, reason));
}

export function decideApproval(current: Current, id: string, decision: "approved" | "declined"): Promise<void> {
  return write(current, "approvals.decide", (change) => decide(change, id, decision));
}

/** An admin who stands by approves with their own password, under the same throttle as a sign-in. */
export async function approveOnTheSpot(
  current: Current,
  confirmation: string,
  given: { email: string; password: string },
): Promise<void> {
  const parsed = credentials.safeParse(given);
  if (!parsed.success) throw new Refusal("invalid", "Enter the admin's email and password.");
  const approver = await checkCredentials(current.installation, parsed.data, current);
  if (approver.role !== "admin") throw new Refusal("forbidden", "Only an admin can approve.");
  await write(current, "approvals.request", async (change) => {
    const id = await file(change, confirmation, "");
    await decide({ ...change, current: makeCurrent(current.installation, approver, current) }, id, "approved");
  });
}

/** What is open: every request for an admin, and their own for anyone else. */
export function listApprovals(current: Current): Promise<Approval[]> {
  return read(current, "approvals.read", async ({ tx }) => {
    const own = isOwn(current);
    const found = await rows<Omit<Approval, "plan"> & { plan: string }>(
      tx,
      sql`select a.id, a.plan, a.reason, a.state, asker.email as "requestedBy", decider.email as "decidedBy", ${own} as own,
          ${isoText(sql`a.requested_at`)} as "requestedAt", ${isoText(sql`a.expires_at`)} as "expiresAt"
        from salvage.approvals a join salvage.users asker on asker.id = a.requested_by
        left join salvage.users decider on decider.id = a.decided_by
        where a.state <> 'used' and a.expires_at > now() and ${roleOf(current) === "admin" ? sql`true` : own}
        order by a.requested_at desc limit 200`,
    );
    return found.map((approval) => ({ ...approval, plan: summaryOf(approval.plan) }));
  });
}

function isOwn(current: Current): SQL {
  return sql`a.requested_by is not distinct from ${current.user?.id ?? null}::uuid`;
}

async function file({ current, tx, audit }: Change, confirmation: string, reason: string): Promise<string> {
  checkReason(reason);
  const summary = summaryOf(confirmation);
  if (!needsApproval(current, summary)) throw new Refusal("invalid", `This ${summary.action} needs no approval.`);
  const [user, plan] = [current.user?.id, confirmationOf(summary)];
  await tx.execute(sql`delete from salvage.approvals
    where expires_at < now() or (requested_by = ${user}::uuid and plan = ${plan} and state in ('waiting', 'declined'))`);
  const { id } = await oneRow<{ id: string }>(
    tx,
    sql`insert into salvage.approvals (plan, reason, state, requested_by, expires_at)
      values (${plan}, ${reason || null}, 'waiting', ${user}::uuid, now() + ${lifetime}) returning id`,
  );
  await audit({
    action: "asked for approval",
    reason,
    details: { approval: id, of: summary.action, rows: summary.rows },
  });
  return id;
}

async function decide(work: Work, id: string, decision: "approved" | "declined"): Promise<void> {
  const { current, tx } = work;
  const [found] = await rows<{ own: boolean }>(
    tx,
    sql`select ${isOwn(current)} as own from salvage.approvals a
      where a.id::text = ${id} and a.state = 'waiting' and a.expires_at > now() for update`,
  );
  if (!found) throw new Refusal("not-found", "This request is no longer waiting. It was decided, or has expired.");
  if (!current.user) throw new Refusal("forbidden", "An approval must come from a user.");
  if (found.own && decision === "approved")
    throw new Refusal("forbidden", "You cannot approve your own request. Ask another admin.");
  await tx.execute(
    sql`update salvage.approvals set state = ${decision}, decided_by = ${current.user.id}::uuid where id::text = ${id}`,
  );
  await recordEvent(work, { action: decision, details: { approval: id } });
}
