import { createHash } from "node:crypto";
import { cookies } from "next/headers";
import NextAuth, { type NextAuthConfig } from "next-auth";
import { getToken } from "next-auth/jwt";
import Credentials from "next-auth/providers/credentials";
import type { Installation } from "@/lib/context/installation";
import { keptSecret } from "./secrets";
import { signInDays } from "./sign-ins";

const secrets = new WeakMap<Installation, string>();

/** The id of the sign-in in the request's cookie, which holds nothing else. `lib` decides whether it is still good. */
export async function readSignInCookie(installation: Installation): Promise<string | null> {
  const secret = await secretOf(installation);
  const req = { headers: { cookie: (await cookies()).toString() } };
  return (await getToken({ req, secret, cookieName: cookieName(secret) }))?.sub ?? null;
}

/** The provider lives for this one call and has no route, so no request can ask for a cookie by an id. */
export async function writeSignInCookie(installation: Installation, id: string): Promise<void> {
  const providers = [Credentials({ authorize: () => ({ id }) })];
  await NextAuth(await configOf(installation, providers)).signIn("credentials", { redirect: false, redirectTo: "/" });
}

export async function clearSignInCookie(installation: Installation): Promise<void> {
  await NextAuth(await configOf(installation, [])).signOut({ redirect: false, redirectTo: "/" });
}

async function configOf(installation: Installation, providers: NextAuthConfig["providers"]): Promise<NextAuthConfig> {
  const secret = await secretOf(installation);
  return {
    secret,
    providers,
    trustHost: true,
    session: { strategy: "jwt", maxAge: signInDays * 86_400 },
    cookies: { sessionToken: { name: cookieName(secret) } },
  };
}

/** Browsers share cookies between ports, so each installation has a name of its own. */
function cookieName(secret: string): string {
  return `salvage-${createHash("sha256").update(secret).digest("hex").slice(0, 8)}`;
}

async function secretOf(installation: Installation): Promise<string> {
  const secret = secrets.get(installation) ?? (await keptSecret(installation.db, "sign-in cookie"));
  secrets.set(installation, secret);
  return secret;
}
