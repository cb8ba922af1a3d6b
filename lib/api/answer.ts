import { belongsOnHost, makeCurrent } from "@/lib/access/current";
import { spend } from "@/lib/auth/throttle";
import { bearerOf, type Bearer } from "@/lib/auth/tokens";
import { readBody } from "@/lib/core/body";
import type { Current, Installation } from "@/lib/core/current";
import { setting } from "@/lib/core/environment";
import { parseInput } from "@/lib/core/input";
import { checkCatalog, holdCatalog } from "@/lib/door/request-catalog";
import { fromSegment } from "@/lib/records/paths";
import { originOf } from "@/lib/tenants/hosts";
import { once } from "./idempotency";
import { openApi } from "./openapi";
import { Problem, problemOf, type Answer } from "./problem";
import type { Route } from "./route";
import { routes } from "./routes";

/** The one wrapper for the API: it makes `Current` from the token, checks the input, and answers every failure as a problem. */
export async function answer(request: Request, open: () => Promise<Installation>): Promise<Response> {
  const requestId = request.headers.get("x-request-id") ?? crypto.randomUUID();
  const { status, body, headers } = await open()
    .then((installation) => respond(installation, request, requestId))
    .catch((error: unknown) => problemOf(error, requestId));
  const type = status >= 400 ? "application/problem+json" : "application/json";
  return new Response(body, { status, headers: { "content-type": type, "cache-control": "no-store", ...headers } });
}

async function respond(installation: Installation, request: Request, requestId: string): Promise<Answer> {
  const url = new URL(request.url);
  const path = url.pathname.replace(/^\/api\/v1/, "");
  const origin = { ...(await originOf(installation, request.headers)), requestId };
  if (path === "/openapi.json") return { status: 200, body: JSON.stringify(openApi()) };

  const token = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
  const bearer = token ? await bearerOf(installation, token) : null;
  if (!bearer || !belongsOnHost(bearer.user, origin.tenant)) {
    const detail = token ? "The token is wrong, revoked or expired." : "Send a token as Authorization: Bearer TOKEN.";
    throw new Problem(401, "unauthenticated", detail, { "www-authenticate": "Bearer" });
  }
  const current = makeCurrent(installation, bearer.user, { ...origin, readOnly: bearer.readOnly });
  await limitRate(current, bearer);
  // Any other request would hold its check while its body arrives, and a write makes a new one anyway.
  if (request.method === "GET") holdCatalog(current, checkCatalog(installation));

  const { route, parameters } = findRoute(request.method === "HEAD" ? "GET" : request.method, path);
  const text = route.method === "GET" ? "" : await readText(request);
  const given = route.method === "GET" ? Object.fromEntries(url.searchParams) : parseJson(text);
  const input = parseInput(route.input, given);
  const changes = route.method !== "GET" && !route.onlyLooks?.(input);
  if (changes && bearer.readOnly) throw new Problem(403, "forbidden", "This token is read-only.");

  const act = (): Promise<Answer> =>
    route.run(current, input, parameters, url.searchParams).then(
      (value) => ({ status: route.status ?? 200, body: JSON.stringify(value) }),
      (error: unknown) => problemOf(error, requestId),
    );
  const key = request.headers.get("idempotency-key");
  if (!changes || key === null) return act();
  return once(current, key, [route.id, path, origin.tenant?.id, text].join("\n"), act);
}

async function limitRate({ installation }: Current, { tokenId }: Bearer): Promise<void> {
  const limit = setting("SALVAGE_API_RATE");
  const wait = await spend(installation.db, { key: `token ${tokenId}`, limit, seconds: 60 });
  if (wait > 0)
    throw new Problem(429, "too-many", `A token may make ${limit} requests a minute.`, { "retry-after": String(wait) });
}

const patterns = routes.map((route) => ({
  route,
  pattern: new RegExp(`^${route.path.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`),
}));

function findRoute(method: string, path: string): { route: Route; parameters: Record<string, string> } {
  const matches = patterns.flatMap(({ route, pattern }) => {
    const match = pattern.exec(path);
    return match ? [{ route, segments: Object.entries(match.groups ?? {}) }] : [];
  });
  const found = matches.find(({ route }) => route.method === method);
  const allow = matches.map(({ route }) => route.method).join(", ");
  if (!found && allow) throw new Problem(405, "wrong-method", `This route takes ${allow}.`, { allow });
  if (!found) throw new Problem(404, "not-found", "There is no such route. /api/v1/openapi.json lists them.");
  try {
    const parameters = Object.fromEntries(found.segments.map(([name, text]) => [name, fromSegment(text)]));
    return { route: found.route, parameters };
  } catch {
    throw new Problem(400, "malformed", "The path is not correctly percent-encoded.");
  }
}

async function readText(request: Request): Promise<string> {
  const body = await readBody(request);
  if (!body) throw new Problem(413, "too-large", "A body may have at most 4 MB.");
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(body);
  } catch {
    throw new Problem(400, "malformed", "The body is not UTF-8.");
  }
}

function parseJson(text: string): unknown {
  try {
    return text === "" ? {} : JSON.parse(text);
  } catch (error) {
    throw new Problem(400, "malformed", `The body is not JSON: ${(error as Error).message}`);
  }
}
