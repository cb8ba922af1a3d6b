import { createHash } from "node:crypto";
import NextAuth, { type NextAuthConfig } from "next-auth";
import { decode } from "next-auth/jwt";
import Credentials from "next-auth/providers/credentials";
import { cookies } from "next/headers";
import type { NextRequest } from "next/server";
import { findUser } from "@/lib/access/current";
import { vouchedEmail } from "@/lib/auth/provider-claims";
import { keptSecret } from "@/lib/auth/secrets";
import { signInDays, startSignIn } from "@/lib/auth/sign-ins";
import type { CurrentUser, Installation, Origin } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import { log } from "@/lib/core/log";
import { Refusal } from "@/lib/core/refusal";

const secrets = new WeakMap<Installation, string>();

/** The token in each cookie that was decrypted lately, which takes longer than to look its sign-in up. */
const opened = new Map<string, string>();
const mostOpened = 2000;

/**
 * The sign-in's token in the request's cookie. Whoever can read our tables has the cookie's secret, so the cookie must
 * never carry anything that is believed without a look-up.
 */
export async function readSignInCookie(installation: Installation): Promise<string | null> {
  const secret = await secretOf(installation);
  const name = cookieName(secret);
  const cookie = (await cookies()).get(name)?.value;
  if (!cookie) return null;
  const token = opened.get(cookie) ?? (await decode({ token: cookie, secret, salt: name }).catch(() => null))?.sub;
  if (!token) return null;
  if (opened.size >= mostOpened) opened.clear();
  opened.set(cookie, token);
  return token;
}

/** The provider lives for this one call and has no route, so no request can ask for a cookie. */
export async function writeSignInCookie(installation: Installation, token: string): Promise<void> {
  const providers = [Credentials({ authorize: () => ({ id: token }) })];
  await NextAuth(await configOf(installation, providers)).signIn("credentials", { redirect: false, redirectTo: "/" });
}

export async function clearSignInCookie(installation: Installation): Promise<void> {
  await NextAuth(await configOf(installation, [])).signOut({ redirect: false, redirectTo: "/" });
}

/** Where to send the browser, to sign in with the OpenID Connect provider and then come to `next`. */
export async function startOidc(installation: Installation, origin: Origin, next: string): Promise<string> {
  return NextAuth(await oidcConfig(installation, origin)).signIn("oidc", { redirect: false, redirectTo: next });
}

export async function finishOidc(installation: Installation, origin: Origin, request: Request): Promise<Response> {
  const { url, headers } = request;
  // The request's own URL has the address that we listen on, and the provider knows us by the visitor's.
  const { pathname, search } = new URL(url);
  const visited = `${headers.get("x-forwarded-proto")}://${headers.get("x-forwarded-host")}${pathname}${search}`;
  const { handlers } = NextAuth(await oidcConfig(installation, origin));
  // NextRequest would spell a loopback address as localhost.
  return handlers.GET(new Request(visited, { headers }) as NextRequest);
}

async function oidcConfig(installation: Installation, origin: Origin): Promise<NextAuthConfig> {
  const { OIDC_ISSUER: issuer, OIDC_NAME: name, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET } = environment();
  if (!issuer) throw new Refusal("not-found", "OpenID Connect is not switched on.");
  const client = { clientId: OIDC_CLIENT_ID, clientSecret: OIDC_CLIENT_SECRET };
  const provider = { id: "oidc", type: "oidc", name, issuer, ...client } as const;
  const { requestId } = origin;
  const warn = (error: unknown): void => log.warn({ requestId, error }, "OpenID Connect sign-in failed");
  // This config serves one request, in which next-auth calls `signIn` and then `jwt`.
  let user: CurrentUser | null = null;
  return {
    ...(await configOf(installation, [{ ...provider, checks: ["pkce", "state", "nonce"] }])),
    pages: { signIn: "/sign-in", error: "/sign-in" },
    logger: { error: warn },
    callbacks: {
      async signIn({ profile = {}, account }) {
        const vouched = await vouchedEmail(profile, account?.access_token ?? "").catch(warn);
        // next-auth would answer an error as AccessDenied, which tells the visitor that they were not invited.
        if (!vouched) return "/sign-in?error=Userinfo";
        if ("email" in vouched) user = await findUser(installation, vouched, origin);
        else log.warn({ requestId, objection: vouched.objection }, "OpenID Connect sign-in refused");
        return user !== null;
      },
      jwt: async () => user && { sub: await startSignIn(installation, user, origin, { byPassword: false }) },
    },
  };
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
