import { cookies, headers } from "next/headers";
import { forbidden, notFound, redirect, unstable_rethrow } from "next/navigation";
import { cache } from "react";
import type { z } from "zod";
import { makeCurrent } from "@/lib/access/current";
import { roleCan } from "@/lib/access/operations";
import { findSignIn, type SignIn } from "@/lib/auth/sign-ins";
import type { Current, Installation, Origin } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { log } from "@/lib/core/log";
import { isRefusal, Refusal, type RefusalCode } from "@/lib/core/refusal";
import type { Refused, Result } from "@/lib/core/result";
import { checkCatalog, holdCatalog } from "@/lib/door/request-catalog";
import { translated } from "@/lib/door/translate";
import { preferencesFor, surroundingsOf, type Surroundings } from "@/lib/settings/tenant";
import { originOf } from "@/lib/tenants/hosts";
import { findTenant } from "@/lib/tenants/tenants";
import { readSignInCookie } from "./next-auth";
import { served } from "./wires";

type SignedIn = Omit<SignIn, "user"> & { current: Current };

/** A request, from someone who may not have signed in. */
export interface Visit extends Surroundings {
  installation: Installation;
  /** Its tenant is the host's, which an admin's own choice does not change. */
  origin: Origin;
  /** Null without a sign-in that is still good. */
  signedIn: SignedIn | null;
}

/** What a wrapper is given. Its context is a `Current` once the visitor has signed in, and otherwise a `Visit`. */
type Handler<Context, Input, Output> = (context: Context, input: Input) => Promise<Output>;
type ServerAction<Schema, Value> = (input: z.input<Schema> | Record<string, string>) => Promise<Result<Value>>;

/** Wraps a page or a layout. A visitor who must sign in or set up a second factor is sent to do so, and then comes back. */
export function page<Props, View>(render: Handler<Current, Props, View>): (props: Props) => Promise<View> {
  return publicPage(async ({ signedIn }, props: Props) => {
    if (signedIn && !signedIn.mustEnrol) return render(signedIn.current, props);
    const path = (await headers()).get("x-salvage-path") ?? "/";
    const doorway = signedIn ? "/second-factor" : "/sign-in";
    redirect(path === "/" ? doorway : `${doorway}?${new URLSearchParams({ next: path })}`);
  });
}

export function publicPage<Props, View>(render: Handler<Visit, Props, View>): (props: Props) => Promise<View> {
  return async (props) => {
    try {
      return await render(await visit(), props);
    } catch (error) {
      const { code, message } = await refused(error);
      if (code === "not-found") notFound();
      if (code === "forbidden") forbidden();
      // The digest is all of an error that Next.js hands to the error page.
      throw Object.assign(new Error(message), { digest: `salvage:${encodeURIComponent(message)}` });
    }
  };
}

/** Wraps a server action: it checks the sign-in and the input, and answers a refusal as a value. */
export function action<Schema extends z.ZodType, Value>(
  schema: Schema,
  handle: Handler<Current, z.output<Schema>, Value>,
): ServerAction<Schema, Value> {
  return (input) => asResult((visitor) => handle(currentOf(visitor), parseInput(schema, input)));
}

export function publicAction<Schema extends z.ZodType, Value>(
  schema: Schema,
  handle: Handler<Visit, z.output<Schema>, Value>,
): ServerAction<Schema, Value> {
  return (input) => asResult((visitor) => handle(visitor, parseInput(schema, input)));
}

const statuses: Partial<Record<RefusalCode, number>> = {
  invalid: 400,
  forbidden: 403,
  "not-found": 404,
  busy: 503,
  timeout: 503,
  unavailable: 503,
};

/** Wraps a route handler for the signed-in browser. What is not a `Response` is answered as a `Result`. */
export function route<Params>(
  handle: (current: Current, request: Request, params: Params) => Promise<unknown>,
): (request: Request, context: { params: Promise<Params> }) => Promise<Response> {
  return async (request, { params }) => {
    const result = await asResult(async (visitor) => {
      if (!["GET", "HEAD"].includes(request.method)) requireSameOrigin(request);
      return handle(currentOf(visitor), request, await params);
    });
    if (result.ok && result.value instanceof Response) return result.value;
    const status = result.ok ? 200 : result.code ? (statuses[result.code] ?? 409) : 500;
    return Response.json(result, { status, headers: { "cache-control": "no-store" } });
  };
}

/** The browser's router asked for this page, and may only be fetching it ahead of a click. */
export async function mayBePrefetch(): Promise<boolean> {
  return (await headers()).get("x-salvage-router") === "true";
}

export const tenantCookie = "salvage-tenant";

/** Cached so that a layout and its page share one look-up. */
export const visit = cache(async (): Promise<Visit> => {
  // These come first: they tell the build that no page can be rendered ahead, when nothing is served yet.
  const [given, jar] = await Promise.all([headers(), cookies()]);
  const { installation } = served();
  const origin = await originOf(installation, given);
  const token = await readSignInCookie(installation);
  const catalog = token ? checkCatalog(installation) : undefined;
  const [signIn, surroundings] = await Promise.all([
    token ? findSignIn(installation, token, origin) : null,
    surroundingsOf(installation),
  ]);
  const user = signIn?.user ?? null;

  const choosesTenant = user !== null && roleCan(user.role, "reach.everyTenant");
  const chosen = choosesTenant && !origin.tenant ? jar.get(tenantCookie)?.value : undefined;
  const own = choosesTenant ? null : user?.tenant;
  const tenant = origin.tenant ?? own ?? (chosen ? await findTenant(installation, chosen) : null);
  const preferences = await preferencesFor(installation, tenant, surroundings.preferences);
  const timeZone = preferences.timeZone ?? knownTimeZone(jar.get("salvage-time-zone")?.value);
  const signedIn = signIn && {
    id: signIn.id,
    mustEnrol: signIn.mustEnrol,
    current: makeCurrent(installation, signIn.user, { ...origin, tenant, timeZone }),
  };
  if (signedIn && catalog) holdCatalog(signedIn.current, catalog);
  return { ...surroundings, installation, origin, preferences, signedIn };
});

/** By the name that a browser gave. Intl lists only one name for each zone, and is slow to tell of another. */
const timeZones = new Map(Intl.supportedValuesOf("timeZone").map((name) => [name, name]));
const mostTimeZones = 2000;

function knownTimeZone(name: string | undefined): string | undefined {
  if (name === undefined || timeZones.has(name)) return name && timeZones.get(name);
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    if (timeZones.size < mostTimeZones) timeZones.set(name, timeZone);
    return timeZone;
  } catch {
    return undefined;
  }
}

function currentOf(visitor: Visit): Current {
  const { current, mustEnrol } = signInOf(visitor);
  if (!mustEnrol) return current;
  throw new Refusal("forbidden", "You need a second factor now. Set one up in another tab, then try once more.");
}

/** Also of someone who must still set up a second factor, so only that action asks for it. */
export function signInOf({ signedIn }: Visit): SignedIn {
  if (signedIn) return signedIn;
  throw new Refusal("forbidden", "You are signed out. Sign in again in another tab, then try once more.");
}

function requireSameOrigin({ headers: given }: Request): void {
  const from = URL.parse(given.get("origin") ?? "")?.host;
  if (from !== given.get("x-forwarded-host")) throw new Refusal("forbidden", "The request came from another site.");
}

async function asResult<Value>(work: (visit: Visit) => Promise<Value>): Promise<Result<Value>> {
  try {
    return { ok: true, value: await work(await visit()) };
  } catch (error) {
    return refused(error);
  }
}

/** Any error as a value. One that was not expected is logged, and the message gives only the request's id. */
export async function refused(thrown: unknown): Promise<Refused> {
  unstable_rethrow(thrown);
  const error = translated(thrown);
  if (isRefusal(error)) {
    const { fields, ...details } = error.details;
    return { ok: false, code: error.code, message: error.message, fields: fields as Refused["fields"], details };
  }
  const requestId = (await headers()).get("x-request-id");
  log.error({ requestId, error }, "request failed");
  return { ok: false, message: `Something went wrong. The server's log has the cause, under request ${requestId}.` };
}
