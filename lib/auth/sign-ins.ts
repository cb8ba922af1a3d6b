import { and, eq, lt } from "drizzle-orm";
import { flatten, handle, query, routine, sql, type RowOf } from "@/db";
import { rows, type Database } from "@/db/client";
import { links, signIns, throttles } from "@/db/schema";
import { activeUser, belongsOnHost, makeCurrent, ownTenant } from "@/lib/access/current";
import { settingSchemas, settingValue } from "@/lib/config/settings";
import type { Current, CurrentUser, Installation, Origin } from "@/lib/core/current";
import { recordEvent } from "@/lib/journal/events";
import { isRequiredOf } from "./requirement";
import { digestOf, randomToken } from "./secrets";

export const signInDays = 14;

const signIn = handle(signIns);
const holder = activeUser(({ id }) => sql`${id} = ${signIn.userId}`).named("holder");
const fields = {
  id: signIn.id,
  byPassword: signIn.byPassword,
  user: holder.user,
  setting: settingValue("secondFactor"),
};
const withHolder = flatten(query`select ${fields} from ${signIn} cross join lateral ${holder}`);

/** Gives the token for a new sign-in's cookie. Only its hash is kept, and it holds only on the host where it was made. */
export async function startSignIn(
  installation: Installation,
  user: CurrentUser,
  origin: Origin,
  { byPassword = true } = {},
): Promise<string> {
  const current = makeCurrent(installation, user, origin);
  const token = randomToken();
  const from = { tenantId: origin.tenant?.id, ipAddress: current.ipAddress, userAgent: current.userAgent };
  const expiresAt = sql`now() + make_interval(days => ${signInDays})`;
  await installation.db.transaction(async (tx) => {
    await tx.delete(signIns).where(and(eq(signIns.userId, user.id), lt(signIns.expiresAt, sql`now()`)));
    await tx.insert(signIns).values({ tokenHash: digestOf(token), userId: user.id, ...from, byPassword, expiresAt });
    await recordEvent({ tx, current }, { action: "signed in", tenantId: ownTenant(current) });
  });
  return token;
}

export interface SignIn {
  id: string;
  user: CurrentUser;
  /** They lack a second factor that is required of them, and may do nothing but set one up. */
  mustEnrol: boolean;
}

/** Null once the sign-in has expired or been revoked, or its user deactivated. */
export async function findSignIn(installation: Installation, token: string, origin: Origin): Promise<SignIn | null> {
  const statement = sql<RowOf<typeof fields>>`${withHolder}
    where ${signIn.tokenHash} = ${digestOf(token)} and ${signIn.expiresAt} > now()
      and ${signIn.tenantId} is not distinct from ${origin.tenant?.id ?? null}::uuid`;
  const [found] = await rows(installation.db, routine(statement));
  if (!found || !belongsOnHost(found.user, origin.tenant)) return null;
  const { user } = found;
  const required = found.byPassword && isRequiredOf(user, settingSchemas.secondFactor.parse(found.setting ?? {}));
  return { id: found.id, user, mustEnrol: required && !user.hasSecondFactor };
}

export async function endSignIn(current: Current, id: string): Promise<void> {
  await current.installation.db.transaction(async (tx) => {
    await tx.delete(signIns).where(eq(signIns.id, id));
    await recordEvent({ tx, current }, { action: "signed out", tenantId: ownTenant(current) });
  });
}

export async function forgetExpiredCredentials(db: Database): Promise<void> {
  await db.delete(throttles).where(lt(throttles.resetsAt, sql`now()`));
  await db.delete(links).where(lt(links.expiresAt, sql`now()`));
  await db.delete(signIns).where(lt(signIns.expiresAt, sql`now()`));
}
