import { belongsOnHost, findUser } from "@/lib/access/current";
import type { CurrentUser, Installation, Origin } from "@/lib/core/current";

/** The invited user whom a provider's claims name. An email that the provider has not verified names nobody. */
export async function userOfClaims(
  installation: Installation,
  claims: { email?: unknown; email_verified?: unknown } | undefined,
  origin: Origin,
): Promise<CurrentUser | null> {
  // Some providers send the flag as text.
  if (typeof claims?.email !== "string" || String(claims.email_verified) !== "true") return null;
  const user = await findUser(installation, { email: claims.email });
  return user && belongsOnHost(user, origin.tenant) ? user : null;
}
