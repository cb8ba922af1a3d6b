import type { Installation, Origin } from "@/lib/core/current";
import { tenantOfHost } from "./hosts";

/** Where a request came from, by the headers that our own server has set. */
export async function originOf(installation: Installation, headers: Pick<Headers, "get">): Promise<Origin> {
  return {
    tenant: await tenantOfHost(installation, headers.get("x-forwarded-host") ?? ""),
    requestId: headers.get("x-request-id") ?? undefined,
    ipAddress: headers.get("x-salvage-peer"),
    userAgent: headers.get("user-agent"),
  };
}
