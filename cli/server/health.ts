import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Installation } from "@/lib/core/current";

/**
 * Answers the health routes, on any host since a probe asks by address, and turns new requests away while the
 * server stops. False if the request is the app's.
 */
export async function answerHealth(
  installation: Installation,
  request: IncomingMessage,
  response: ServerResponse,
  stopping: boolean,
): Promise<boolean> {
  const route = request.url?.split("?")[0];
  let status: string;
  if (route === "/health/live") status = "ok";
  else if (stopping) status = "stopping";
  else if (route === "/health/ready") status = await readiness(installation);
  else return false;

  response.writeHead(status === "ok" ? 200 : 503, { "content-type": "application/json", "cache-control": "no-store" });
  response.end(JSON.stringify({ status }));
  return true;
}

function readiness({ db }: Installation): Promise<string> {
  const answered = db.$client`select from salvage.migrations limit 1`.then(
    () => "ok",
    () => "no database",
  );
  return Promise.race([answered, once(AbortSignal.timeout(3000), "abort").then(() => "no database")]);
}
